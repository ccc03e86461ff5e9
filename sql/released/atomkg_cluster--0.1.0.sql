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

-- Batches.  A replica gets one stretch of the questions for each time that it is listed.
-- SPLIT would route a long array item by item, at a cost like that of answering, so the
-- stretches travel as the text of an array each.

CREATE FUNCTION atomkg_cluster.stretches(batch anyarray, size int4, count int4) RETURNS text[]
LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
    WITH plain AS MATERIALIZED (SELECT ARRAY(SELECT unnest(batch)) AS items)
    SELECT array_agg(items[i * size + 1 : (i + 1) * size]::text ORDER BY i) FROM plain, generate_series(0, count - 1) i
$$;
COMMENT ON FUNCTION atomkg_cluster.stretches(anyarray, int4, int4) IS 'internal: an array cut into stretches of a size';

DO $do$
DECLARE
    f record;
    kinds text[];
    proxy text;
    arrays text;
BEGIN
    FOR f IN SELECT * FROM (VALUES
        ('match_rules', 'the rules that imply each triple of a batch',
         'rule_id int8, rule text, confidence float8', 'rule_id, rule, confidence', '', '', '', ''),
        ('score', 'the score of each triple of a batch', 'score float8', 'score',
         $$aggregation text DEFAULT 'maxplus', top_rules int8 DEFAULT NULL,$$, 'text, int8,', ', aggregation, top_rules', '$8, $9,'),
        ('predict', 'the best answers to each question of a batch',
         'rank int4, entity_id int4, entity text, score float8, rule_id int8', 'rank, entity_id, entity, score, rule_id',
         $$top int8 DEFAULT 10, aggregation text DEFAULT 'maxplus', top_rules int8 DEFAULT NULL, include_known bool DEFAULT false,$$,
         'int8, text, int8, bool,', ', top, aggregation, top_rules, include_known', '$8, $9, $10, $11,')
        ) t(name, comment, results, result_names, options, option_types, option_names, option_numbers)
    LOOP
        FOREACH kinds SLICE 1 IN ARRAY '{{int8, text}, {int8, int8}, {text, text}}'::text[] LOOP
            proxy := format('proxy_%s_%s_%s', f.name, kinds[1], kinds[2]);
            arrays := format('subjects %1$s[], relations %2$s[], objects %1$s[]', kinds[1], kinds[2]);

            EXECUTE format($ddl$
                CREATE FUNCTION atomkg_cluster.%1$s(int4[], text[], text[], text[], int4, text, text%2$s)
                    RETURNS TABLE (question int4, place int4, %3$s) LANGUAGE plproxy AS $$
                    CLUSTER atomkg_cluster.server_name($6); SPLIT $1, $2, $3, $4; RUN ON $1;
                    SELECT ((part.number OPERATOR(pg_catalog.*) $5) OPERATOR(pg_catalog.+) q.n)::integer AS question, a.place::integer, %4$s
                    FROM ROWS FROM (pg_catalog.unnest($1), pg_catalog.unnest($2), pg_catalog.unnest($3), pg_catalog.unnest($4))
                             part(number, s, r, o),
                         ROWS FROM (pg_catalog.unnest(part.s::pg_catalog.%6$s[]), pg_catalog.unnest(part.r::pg_catalog.%7$s[]),
                                    pg_catalog.unnest(part.o::pg_catalog.%6$s[])) WITH ORDINALITY q(s, r, o, n),
                         atomkg.%5$s(q.s, q.r, q.o, %8$s $7) WITH ORDINALITY a(%4$s, place);
                $$;
                COMMENT ON FUNCTION atomkg_cluster.%1$s IS 'internal: runs atomkg.%5$s() on the replicas';
            $ddl$, proxy, rtrim(', ' || f.option_types, ', '), f.results, f.result_names, f.name, kinds[1], kinds[2], f.option_numbers);

            EXECUTE format($ddl$
                CREATE FUNCTION atomkg_cluster.%1$s(
                    %2$s, %3$s max_wait interval DEFAULT '10 s', server text DEFAULT 'atomkg_replicas', graph text DEFAULT NULL)
                    RETURNS TABLE (question int4, %4$s) LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
                #variable_conflict use_column
                DECLARE
                    name text := coalesce(graph, current_setting('atomkg.graph', true), 'kg');
                    total int4 := coalesce(cardinality(subjects), 0);
                    numbers int4[];
                    size int4;
                BEGIN
                    IF total <> coalesce(cardinality(relations), 0) OR total <> coalesce(cardinality(objects), 0) THEN
                        RAISE array_subscript_error USING MESSAGE = 'subjects, relations and objects must be of one length';
                    END IF;
                    numbers := atomkg_cluster.synchronize(server, max_wait, name);
                    size := ceil(total::float8 / cardinality(numbers));
                    BEGIN
                        RETURN QUERY SELECT question, %5$s FROM atomkg_cluster.%6$s(
                            numbers, atomkg_cluster.stretches(subjects, size, cardinality(numbers)),
                            atomkg_cluster.stretches(relations, size, cardinality(numbers)),
                            atomkg_cluster.stretches(objects, size, cardinality(numbers)), size, server, name%7$s)
                        ORDER BY question, place;
                    EXCEPTION WHEN OTHERS THEN
                        PERFORM atomkg_cluster.blame(server);
                        RAISE;
                    END;
                END
                $$;
                COMMENT ON FUNCTION atomkg_cluster.%1$s(%2$s, %8$s interval, text, text) IS %9$L;
            $ddl$, f.name, arrays, f.options, f.results, f.result_names, proxy, f.option_names, f.option_types, f.comment);
        END LOOP;
    END LOOP;
END
$do$;
