\echo Use "CREATE EXTENSION atomkg_cluster CASCADE" to load this file. \quit

GRANT USAGE ON SCHEMA atomkg_cluster TO PUBLIC;
SET LOCAL search_path = pg_catalog, pg_temp;

-- The replicas.  They are the partitions of a PL/Proxy foreign server, and have these functions
-- because they are copies of this database.

CREATE VIEW atomkg_cluster.replicas AS
SELECT s.srvname::text COLLATE "default" AS server, substring(o.option_name FROM '\d+$')::int4 AS number,
       o.option_value AS connection
FROM pg_foreign_server s
JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw,
     pg_options_to_table(s.srvoptions) o
WHERE w.fdwname = 'plproxy' AND o.option_name ~ '^(p|partition_)\d+$';
COMMENT ON VIEW atomkg_cluster.replicas IS 'the replicas of each foreign server';
GRANT SELECT ON atomkg_cluster.replicas TO PUBLIC;

CREATE FUNCTION atomkg_cluster.set_replicas(connections text[], server text DEFAULT 'atomkg_replicas') RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    old text := (SELECT string_agg(format('DROP %I', o.option_name), ', ')
                 FROM pg_foreign_server s, pg_options_to_table(s.srvoptions) o
                 WHERE s.srvname = server AND o.option_name ~ '^(p|partition_)\d+$');
    new text := (SELECT string_agg(format('p%s %L', place - 1, connection), ', ')
                 FROM unnest(connections) WITH ORDINALITY c(connection, place));
BEGIN
    IF new IS NULL OR EXISTS (SELECT FROM unnest(connections) connection WHERE connection IS NULL) THEN
        RAISE invalid_parameter_value USING MESSAGE = 'give at least one connection string, and none that is null';
    ELSIF EXISTS (SELECT FROM unnest(connections) connection WHERE connection ~* '(^|[\s''?&])(password|user)\s*=|://[^/]*@') THEN
        RAISE invalid_parameter_value USING MESSAGE = 'a replica''s connection string must have no user or password',
            DETAIL = 'Every role can read a foreign server''s options.', HINT = 'Give them in CREATE USER MAPPING.';
    ELSIF old IS NULL THEN
        EXECUTE format('CREATE SERVER %I FOREIGN DATA WRAPPER plproxy OPTIONS (modular_mapping ''1'', %s)', server, new);
    ELSE
        EXECUTE format('ALTER SERVER %I OPTIONS (%s, %s)', server, old, new);
    END IF;
END
$$;
COMMENT ON FUNCTION atomkg_cluster.set_replicas(text[], text) IS 'create a foreign server for these replicas, or change its list';

CREATE FUNCTION atomkg_cluster.server_name(server text) RETURNS text LANGUAGE sql IMMUTABLE RETURN server;
COMMENT ON FUNCTION atomkg_cluster.server_name(text) IS 'internal: PL/Proxy takes a server''s name only from a function';

-- Runs on a replica.  The primary itself may stand in the list, and is known by when it started.
CREATE FUNCTION atomkg_cluster.await(lsn pg_lsn, max_wait interval, started timestamptz) RETURNS text
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT pg_is_in_recovery() THEN
        RETURN CASE WHEN pg_postmaster_start_time() <> started THEN 'is not a standby' END;
    END IF;
    WHILE pg_last_wal_replay_lsn() < lsn LOOP
        IF clock_timestamp() >= statement_timestamp() + max_wait THEN
            RETURN format('is still %s behind after %s', pg_size_pretty(lsn - pg_last_wal_replay_lsn()), max_wait);
        END IF;
        PERFORM pg_sleep(0.002);
    END LOOP;
    RETURN NULL;
END
$$;
COMMENT ON FUNCTION atomkg_cluster.await(pg_lsn, interval, timestamptz)
    IS 'internal: wait until this replica has replayed up to a position, or say what is wrong';

CREATE FUNCTION atomkg_cluster.proxy_await(int4[], text, pg_lsn, interval, timestamptz)
    RETURNS TABLE (number int4, problem text) LANGUAGE plproxy AS $$
    CLUSTER atomkg_cluster.server_name($2); SPLIT $1; RUN ON $1;
    SELECT pg_catalog.unnest($1) AS number, atomkg_cluster.await($3, $4, $5) AS problem;
$$;
COMMENT ON FUNCTION atomkg_cluster.proxy_await(int4[], text, pg_lsn, interval, timestamptz)
    IS 'internal: call await() on some replicas at once';

-- PL/Proxy's errors name a partition by its database, which all replicas share.  So after a
-- failure, each is tried on its own.
CREATE FUNCTION atomkg_cluster.blame(server text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    replica record;
BEGIN
    FOR replica IN SELECT * FROM atomkg_cluster.replicas r WHERE r.server = blame.server ORDER BY number LOOP
        BEGIN
            PERFORM atomkg_cluster.proxy_await(ARRAY[replica.number], server, '0/0', '0', now());
        EXCEPTION WHEN internal_error OR connection_exception OR operator_intervention THEN
            RAISE connection_failure USING DETAIL = SQLERRM,
                MESSAGE = format('replica %s (%s) cannot be reached', replica.number, replica.connection);
        END;
    END LOOP;
END
$$;
COMMENT ON FUNCTION atomkg_cluster.blame(text) IS 'internal: raise an error that names a replica that is down, if any is';

CREATE FUNCTION atomkg_cluster.synchronize(server text, max_wait interval, graph text) RETURNS int4[]
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    numbers int4[] := ARRAY(SELECT r.number FROM atomkg_cluster.replicas r WHERE r.server = synchronize.server ORDER BY 1);
    late record;
BEGIN
    IF numbers = '{}' THEN
        RAISE undefined_object USING MESSAGE = format('there are no replicas under the name "%s"', server),
            HINT = 'List them with atomkg_cluster.set_replicas().';
    ELSIF EXISTS (SELECT FROM pg_locks l JOIN pg_class c ON c.oid = l.relation JOIN pg_namespace n ON n.oid = c.relnamespace
                  WHERE l.pid = pg_backend_pid() AND l.mode IN ('RowExclusiveLock', 'AccessExclusiveLock')
                    AND n.nspname = graph AND c.relname IN ('terms', 'triples', 'rules'))
    THEN
        RAISE active_sql_transaction USING HINT = 'Commit first.',
            MESSAGE = format('this transaction has written to graph "%s", which replicas cannot see yet', graph);
    END IF;

    BEGIN
        SELECT a.number, r.connection, a.problem INTO late
        FROM atomkg_cluster.proxy_await(numbers, server, atomkg.commit_lsn(), coalesce(max_wait, '1000 years'), pg_postmaster_start_time()) a
        JOIN atomkg_cluster.replicas r ON r.number = a.number AND r.server = synchronize.server
        WHERE a.problem IS NOT NULL ORDER BY 1;
    EXCEPTION WHEN OTHERS THEN
        PERFORM atomkg_cluster.blame(server);
        RAISE;
    END;
    IF late.problem IS NOT NULL THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = format('replica %s (%s) %s', late.number, late.connection, late.problem);
    END IF;
    RETURN numbers;
END
$$;
COMMENT ON FUNCTION atomkg_cluster.synchronize(text, interval, text)
    IS 'internal: wait until all replicas have the caller''s commits, and give their numbers';
