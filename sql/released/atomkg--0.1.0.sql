\echo Use "CREATE EXTENSION atomkg" to load this file. \quit

-- Everything lives in schema atomkg.  Unless the extension is being installed into that schema,
-- it must not exist yet: somebody else's schema of that name is no place for our functions.
DO $$
BEGIN
    IF (SELECT extnamespace FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'atomkg')
        IS DISTINCT FROM pg_catalog.to_regnamespace('atomkg')::pg_catalog.oid
    THEN
        CREATE SCHEMA atomkg;
        COMMENT ON SCHEMA atomkg IS 'the functions of extension atomkg';
    END IF;
END
$$;

GRANT USAGE ON SCHEMA atomkg TO PUBLIC;

-- From here on, a name without a schema is one of PostgreSQL's own.
SET LOCAL search_path = pg_catalog, pg_temp;

-- The index access method

CREATE FUNCTION atomkg.handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME', 'atomkg_handler' LANGUAGE c;
COMMENT ON FUNCTION atomkg.handler(internal) IS 'internal: handler of the atomkg index access method';

CREATE ACCESS METHOD atomkg TYPE INDEX HANDLER atomkg.handler;
COMMENT ON ACCESS METHOD atomkg IS 'adjacency lists over (subject, relation, object)';

CREATE OPERATOR CLASS atomkg.int4_ops DEFAULT FOR TYPE int4 USING atomkg AS
    OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >;
COMMENT ON OPERATOR CLASS atomkg.int4_ops USING atomkg IS 'the columns of an atomkg index';

ALTER OPERATOR FAMILY atomkg.int4_ops USING atomkg ADD
    OPERATOR 1 < (int4, int8), OPERATOR 2 <= (int4, int8), OPERATOR 3 = (int4, int8),
    OPERATOR 4 >= (int4, int8), OPERATOR 5 > (int4, int8),
    OPERATOR 1 < (int4, int2), OPERATOR 2 <= (int4, int2), OPERATOR 3 = (int4, int2),
    OPERATOR 4 >= (int4, int2), OPERATOR 5 > (int4, int2);
COMMENT ON OPERATOR FAMILY atomkg.int4_ops USING atomkg IS 'comparisons of a column with any integer';

CREATE FUNCTION atomkg.check_index(index regclass) RETURNS void
    AS 'MODULE_PATHNAME', 'atomkg_check_index' LANGUAGE c STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION atomkg.check_index(regclass)
    IS 'raise an error if an atomkg index is damaged or disagrees with its table';

-- Graphs

CREATE FUNCTION atomkg.graph_format(format_view regclass) RETURNS int4
    AS 'MODULE_PATHNAME', 'atomkg_graph_format' LANGUAGE c STRICT STABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.graph_format(regclass) IS 'internal: the version in a graph''s format view';

-- Counting must not run what a graph's owner could put in its way, such as a view or a policy.
CREATE FUNCTION atomkg.count_rows(schema oid, name name) RETURNS int8
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET row_security = off AS $$
DECLARE
    rel pg_class := (SELECT c FROM pg_class c WHERE relnamespace = schema AND relname = name AND relkind IN ('r', 'p'));
    count int8;
BEGIN
    IF rel.oid IS NULL OR NOT has_schema_privilege(schema, 'USAGE') OR NOT has_table_privilege(rel.oid, 'SELECT')
        OR row_security_active(rel.oid)
    THEN
        RETURN NULL;
    ELSIF rel.reltuples > 10000000 THEN
        RETURN rel.reltuples;
    END IF;
    EXECUTE format('SELECT count(*) FROM %s', rel.oid::regclass) INTO count;
    RETURN count;
END
$$;
COMMENT ON FUNCTION atomkg.count_rows(oid, name) IS 'internal: the rows of a table, estimated if they are many';

CREATE VIEW atomkg.graphs AS
SELECT n.nspname::text COLLATE "default" AS name,
       pg_get_userbyid(c.relowner) AS owner,
       atomkg.graph_format(c.oid) AS format_version,
       atomkg.count_rows(n.oid, 'terms') AS terms,
       atomkg.count_rows(n.oid, 'triples') AS triples,
       atomkg.count_rows(n.oid, 'rules') AS rules,
       atomkg.count_rows(n.oid, 'atoms') AS atoms,
       (SELECT sum(pg_table_size(t.oid))::int8 FROM pg_class t WHERE t.relnamespace = n.oid AND t.relname = ANY (tables)) AS table_bytes,
       (SELECT sum(pg_indexes_size(t.oid))::int8 FROM pg_class t WHERE t.relnamespace = n.oid AND t.relname = ANY (tables)) AS index_bytes
FROM pg_class c
JOIN pg_namespace n ON n.oid = c.relnamespace,
     (SELECT '{terms, triples, triple_properties, unique_values, rules, rule_changes, atoms, atom_targets, atom_types}'::name[]) own(tables)
WHERE c.relname = 'atomkg_format' AND c.relkind = 'v';
COMMENT ON VIEW atomkg.graphs IS 'the graphs of this database, with their counts and sizes';
GRANT SELECT ON atomkg.graphs TO PUBLIC;

CREATE FUNCTION atomkg.require_graph(name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    format int4 := (SELECT g.format_version FROM atomkg.graphs g WHERE g.name = require_graph.name);
BEGIN
    IF format IS NULL THEN
        RAISE undefined_object USING MESSAGE = format('graph "%s" does not exist', name),
            HINT = 'View atomkg.graphs lists the graphs.';
    ELSIF format > 1 THEN
        RAISE feature_not_supported USING HINT = 'Install a newer atomkg.',
            MESSAGE = format('graph "%s" has format %s, but this atomkg reads only format 1', name, format);
    END IF;
END
$$;
COMMENT ON FUNCTION atomkg.require_graph(text) IS 'internal: raise an error unless a graph exists in a known format';

-- The parts of a graph that hold no data, among them all that DROP EXTENSION ... CASCADE removes.
CREATE FUNCTION atomkg.repair_graph(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET client_min_messages = warning AS $$
BEGIN
    PERFORM atomkg.require_graph(name);
    EXECUTE format($ddl$
        CREATE INDEX IF NOT EXISTS triples_adjacency_idx
            ON %1$I.triples USING atomkg (subject, relation, object);

        CREATE INDEX IF NOT EXISTS atom_targets_adjacency_idx
            ON %1$I.atom_targets USING atomkg (link, position, target);

        -- Finds the literals with a datatype or a language by their value.
        CREATE INDEX IF NOT EXISTS terms_value_idx ON %1$I.terms (atomkg.literal_hash(name))
            WHERE name LIKE '"%%' AND name NOT LIKE '%%"';

        -- Most objects go with one relation.  Unless the planner knows, it expects far too few rows.
        CREATE STATISTICS IF NOT EXISTS %1$I.triples_dependencies (dependencies)
            ON relation, object FROM %1$I.triples;

        -- Finds the rules of a head, and keeps each text once, however long it is.
        CREATE UNIQUE INDEX IF NOT EXISTS rules_head_key ON %1$I.rules (
            (head[2]),
            (CASE WHEN head[1] > 0 THEN head[1] WHEN head[3] > 0 THEN -head[3] ELSE 0 END),
            hashtextextended(rule, 0));
        CREATE INDEX IF NOT EXISTS rules_greatest_term_idx
            ON %1$I.rules (atomkg.greatest_term(head, body));

        CREATE OR REPLACE TRIGGER atomkg_complete BEFORE INSERT OR UPDATE ON %1$I.rules
            FOR EACH ROW EXECUTE FUNCTION atomkg.complete_rule();
        CREATE OR REPLACE TRIGGER atomkg_note_change BEFORE INSERT OR UPDATE OR DELETE ON %1$I.rules
            FOR EACH ROW EXECUTE FUNCTION atomkg.note_rule_change();
        ALTER TABLE %1$I.rules ENABLE ALWAYS TRIGGER atomkg_note_change;

        CREATE OR REPLACE TRIGGER atomkg_follow_delete AFTER DELETE ON %1$I.triples
            REFERENCING OLD TABLE AS old_triples EXECUTE FUNCTION atomkg.follow_triples();
        CREATE OR REPLACE TRIGGER atomkg_follow_update AFTER UPDATE ON %1$I.triples
            REFERENCING OLD TABLE AS old_triples EXECUTE FUNCTION atomkg.follow_triples();
        CREATE OR REPLACE TRIGGER atomkg_follow_truncate AFTER TRUNCATE ON %1$I.triples
            EXECUTE FUNCTION atomkg.follow_triples();

        CREATE OR REPLACE TRIGGER atomkg_write INSTEAD OF INSERT OR DELETE ON %1$I.facts
            FOR EACH ROW EXECUTE FUNCTION atomkg.write_fact();

        COMMENT ON INDEX %1$I.triples_adjacency_idx IS 'each node''s edges, in both directions';
        COMMENT ON INDEX %1$I.atom_targets_adjacency_idx IS 'each atom''s outgoing and incoming set';
        COMMENT ON INDEX %1$I.terms_value_idx IS 'literals with a datatype or a language, by value';
        COMMENT ON INDEX %1$I.rules_head_key IS 'the rules of a head, each text once';
        COMMENT ON INDEX %1$I.rules_greatest_term_idx IS 'keeps the ids that rules use from new names';
        COMMENT ON STATISTICS %1$I.triples_dependencies IS 'most objects go with one relation';
        COMMENT ON TRIGGER atomkg_complete ON %1$I.rules IS 'fills in the columns that were not given';
        COMMENT ON TRIGGER atomkg_note_change ON %1$I.rules IS 'outdates the compiled rules';
        COMMENT ON TRIGGER atomkg_follow_delete ON %1$I.triples IS 'removes the properties of deleted triples';
        COMMENT ON TRIGGER atomkg_follow_update ON %1$I.triples IS 'removes the properties of changed triples';
        COMMENT ON TRIGGER atomkg_follow_truncate ON %1$I.triples IS 'empties the side tables';
        COMMENT ON TRIGGER atomkg_write ON %1$I.facts IS 'writes triples by name';
    $ddl$, name);
END
$$;
COMMENT ON FUNCTION atomkg.repair_graph(text) IS 'give a graph back its missing indexes and triggers';

-- The columns must agree with src/store/tables.c.
CREATE FUNCTION atomkg.create_graph(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_schema bool := NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = name);
BEGIN
    IF name IS NULL OR octet_length(name) NOT BETWEEN 1 AND 63 OR name = 'atomkg' OR name LIKE 'pg\_%' THEN
        RAISE invalid_name USING MESSAGE = format('invalid graph name "%s"', left(name, 100)),
            DETAIL = 'A graph''s name has 1 to 63 bytes, is not "atomkg" and does not start with "pg_".';
    ELSIF EXISTS (SELECT FROM atomkg.graphs g WHERE g.name = create_graph.name) THEN
        RAISE duplicate_object USING MESSAGE = format('graph "%s" already exists', name);
    ELSIF new_schema THEN
        EXECUTE format('CREATE SCHEMA %I', name);
    END IF;

    EXECUTE format($ddl$
        -- A view, because the tables of a new graph must be empty for logical replication.
        CREATE VIEW %1$I.atomkg_format AS SELECT 1 AS version, %2$L::bool AS owns_schema;

        -- A name can be too long for a B-tree.
        CREATE TABLE %1$I.terms (
            id int4 CONSTRAINT terms_pkey PRIMARY KEY CONSTRAINT terms_id_check CHECK (id > 0),
            name text NOT NULL,
            CONSTRAINT terms_name_key EXCLUDE USING hash (name WITH =)
        ) USING heap;
        CREATE SEQUENCE %1$I.terms_id_seq AS int4 OWNED BY %1$I.terms.id;

        CREATE TABLE %1$I.triples (
            subject int4 NOT NULL,
            relation int4 NOT NULL,
            object int4 NOT NULL,
            CONSTRAINT triples_pkey PRIMARY KEY (relation, subject, object),
            CONSTRAINT triples_ids_check CHECK (subject > 0 AND relation > 0 AND object > 0)
        ) USING heap;

        CREATE TABLE %1$I.triple_properties (
            subject int4,
            relation int4,
            object int4,
            properties jsonb NOT NULL CHECK (jsonb_typeof(properties) = 'object'),
            CONSTRAINT triple_properties_pkey PRIMARY KEY (subject, relation, object)
        ) USING heap;

        -- The digest comes first, so that no plan takes this key for the way to a node's rows.
        CREATE TABLE %1$I.unique_values (
            label int4,
            property int4,
            digest bytea,
            node int4 NOT NULL,
            CONSTRAINT unique_values_pkey PRIMARY KEY (digest, label, property)
        ) USING heap;
        CREATE INDEX unique_values_node_idx ON %1$I.unique_values (node);

        CREATE TABLE %1$I.rules (
            id int8 CONSTRAINT rules_pkey PRIMARY KEY,
            rule text NOT NULL,
            confidence float8 NOT NULL DEFAULT 1 CHECK (confidence BETWEEN 0 AND 1),
            weight float8 NOT NULL CHECK (weight BETWEEN 0 AND 1),
            support int8 CHECK (support >= 0),
            predictions int8 CHECK (predictions >= 0),
            object_identity bool NOT NULL DEFAULT false,
            head int4[] NOT NULL,
            body int4[] NOT NULL,
            scoring text NOT NULL DEFAULT 'stated' CHECK (scoring IN ('stated', 'standard', 'pca', 'anyburl')),
            sampled bool NOT NULL DEFAULT false
        ) USING heap;
        CREATE SEQUENCE %1$I.rules_id_seq AS int8 OWNED BY %1$I.rules.id;
        ALTER TABLE %1$I.rules ALTER head SET STATISTICS 0, ALTER body SET STATISTICS 0;

        CREATE TABLE %1$I.rule_changes (token int8 NOT NULL) USING heap;
        ALTER TABLE %1$I.rule_changes REPLICA IDENTITY FULL;

        CREATE TABLE %1$I.atoms (
            id int4 CONSTRAINT atoms_pkey PRIMARY KEY CONSTRAINT atoms_id_check CHECK (id > 0),
            arity int4 NOT NULL,
            handle bytea NOT NULL CONSTRAINT atoms_handle_key UNIQUE,
            type text NOT NULL,
            name text,
            top_level bool NOT NULL,
            declared bool NOT NULL,
            strength float8,
            confidence float8,
            key_1 int4,
            key_2 int4,
            key_3 int4
        ) USING heap;
        CREATE SEQUENCE %1$I.atoms_id_seq AS int4 OWNED BY %1$I.atoms.id;
        CREATE INDEX atoms_type_idx ON %1$I.atoms (type);
        CREATE INDEX atoms_name_idx ON %1$I.atoms USING hash (name) WHERE name IS NOT NULL;
        CREATE INDEX atoms_key_1_idx ON %1$I.atoms (key_1) WHERE key_1 IS NOT NULL;
        CREATE INDEX atoms_key_2_idx ON %1$I.atoms (key_2) WHERE key_2 IS NOT NULL;
        CREATE INDEX atoms_key_3_idx ON %1$I.atoms (key_3) WHERE key_3 IS NOT NULL;

        CREATE TABLE %1$I.atom_targets (
            link int4,
            position int4,
            target int4 NOT NULL,
            CONSTRAINT atom_targets_pkey PRIMARY KEY (link, position)
        ) USING heap;

        CREATE TABLE %1$I.atom_types (
            name text,
            parent text,
            CONSTRAINT atom_types_pkey PRIMARY KEY (parent, name)
        ) USING heap;

        CREATE VIEW %1$I.facts WITH (security_invoker) AS
        SELECT s.name AS subject, r.name AS relation, o.name AS object
        FROM %1$I.triples t
        LEFT JOIN %1$I.terms s ON s.id = t.subject
        LEFT JOIN %1$I.terms r ON r.id = t.relation
        LEFT JOIN %1$I.terms o ON o.id = t.object;

        COMMENT ON VIEW %1$I.atomkg_format IS 'marks this schema as an atomkg graph';
        COMMENT ON TABLE %1$I.terms IS 'the names of entities, relations and literals';
        COMMENT ON TABLE %1$I.triples IS 'the edges of the graph, by id';
        COMMENT ON TABLE %1$I.triple_properties IS 'the properties of relationships';
        COMMENT ON TABLE %1$I.unique_values IS 'internal: the values that uniqueness constraints cover';
        COMMENT ON TABLE %1$I.rules IS 'the rules of the graph';
        COMMENT ON TABLE %1$I.rule_changes IS 'internal: tells sessions that the rules have changed';
        COMMENT ON TABLE %1$I.atoms IS 'the nodes and links of the hypergraph';
        COMMENT ON TABLE %1$I.atom_targets IS 'what each link holds';
        COMMENT ON TABLE %1$I.atom_types IS 'the hierarchy of the atoms'' types';
        COMMENT ON SEQUENCE %1$I.terms_id_seq IS 'proposes ids for terms';
        COMMENT ON SEQUENCE %1$I.rules_id_seq IS 'proposes ids for rules';
        COMMENT ON SEQUENCE %1$I.atoms_id_seq IS 'proposes ids for atoms';
        COMMENT ON INDEX %1$I.unique_values_node_idx IS 'a node''s unique values';
        COMMENT ON INDEX %1$I.atoms_type_idx IS 'atoms by type';
        COMMENT ON INDEX %1$I.atoms_name_idx IS 'nodes by name';
        COMMENT ON INDEX %1$I.atoms_key_1_idx IS 'links of three parts, by the second and third';
        COMMENT ON INDEX %1$I.atoms_key_2_idx IS 'links of three parts, by the third and first';
        COMMENT ON INDEX %1$I.atoms_key_3_idx IS 'links of three parts, by the first and second';
        COMMENT ON VIEW %1$I.facts IS 'the edges of the graph, by name';
    $ddl$, name, new_schema);
    PERFORM atomkg.repair_graph(name);
END
$$;
COMMENT ON FUNCTION atomkg.create_graph(text) IS 'create an empty graph, and its schema if need be';

CREATE FUNCTION atomkg.open_graph(graph text) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_open_graph' LANGUAGE c;
COMMENT ON FUNCTION atomkg.open_graph(text) IS 'internal: the name of the graph to write to, which is created if need be';

CREATE FUNCTION atomkg.drop_graph(name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owns_schema bool;
BEGIN
    PERFORM atomkg.require_graph(name);

    -- Read off the definition, since running the view would run whatever its owner put there.
    owns_schema := pg_get_viewdef(format('%I.atomkg_format', name)::regclass) LIKE '%true AS owns_schema%';
    EXECUTE format($ddl$
        DROP VIEW IF EXISTS %1$I.facts, %1$I.atomkg_format;
        DROP TABLE IF EXISTS %1$I.terms, %1$I.triples, %1$I.triple_properties, %1$I.unique_values,
            %1$I.rules, %1$I.rule_changes, %1$I.atoms, %1$I.atom_targets, %1$I.atom_types;
    $ddl$, name);

    IF owns_schema THEN
        BEGIN
            EXECUTE format('DROP SCHEMA %I', name);
        EXCEPTION WHEN dependent_objects_still_exist THEN
            RAISE NOTICE 'schema "%" is kept, since it has other objects', name;
        END;
    END IF;
END
$$;
COMMENT ON FUNCTION atomkg.drop_graph(text) IS 'drop a graph, unless other objects depend on it';

CREATE FUNCTION atomkg.commit_lsn() RETURNS pg_lsn
    AS 'MODULE_PATHNAME', 'atomkg_commit_lsn' LANGUAGE c;
COMMENT ON FUNCTION atomkg.commit_lsn() IS 'internal: how far a standby must have replayed to have this session''s commits';

-- Terms and triples

CREATE FUNCTION atomkg.intern(name text, graph text DEFAULT NULL) RETURNS int4
    AS 'MODULE_PATHNAME', 'atomkg_intern' LANGUAGE c COST 100;
COMMENT ON FUNCTION atomkg.intern(text, text) IS 'the id of a name, which is added if it is new';

CREATE FUNCTION atomkg.term_id(name text, graph text DEFAULT NULL) RETURNS int4
    AS 'MODULE_PATHNAME', 'atomkg_term_id' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION atomkg.term_id(text, text) IS 'the id of a name, or NULL';

CREATE FUNCTION atomkg.term_name(id int8, graph text DEFAULT NULL) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_term_name' LANGUAGE c STABLE PARALLEL SAFE COST 100;
COMMENT ON FUNCTION atomkg.term_name(int8, text) IS 'the name of an id, or NULL';

CREATE FUNCTION atomkg.add_triple(subject text, relation text, object text, graph text DEFAULT NULL)
    RETURNS bool AS 'MODULE_PATHNAME', 'atomkg_add_triple' LANGUAGE c COST 100;
COMMENT ON FUNCTION atomkg.add_triple(text, text, text, text) IS 'store a triple, and tell whether it was new';

-- This sets no search_path, which the user's own triggers on the tables would inherit.
CREATE FUNCTION atomkg.write_fact() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    deleted pg_catalog.bool;
BEGIN
    IF TG_OP OPERATOR(pg_catalog.=) 'INSERT' THEN
        RETURN CASE WHEN atomkg.add_triple(NEW.subject, NEW.relation, NEW.object, TG_TABLE_SCHEMA) THEN NEW END;
    END IF;

    -- Triples that differ only in unnamed ids look alike in the view, so any one of them will do.
    EXECUTE pg_catalog.format($sql$
        DELETE FROM %1$I.triples WHERE (subject, relation, object) OPERATOR(pg_catalog.=) (
            SELECT t.subject, t.relation, t.object FROM %1$I.triples t
            LEFT JOIN %1$I.terms s ON s.id OPERATOR(pg_catalog.=) t.subject
            LEFT JOIN %1$I.terms r ON r.id OPERATOR(pg_catalog.=) t.relation
            LEFT JOIN %1$I.terms o ON o.id OPERATOR(pg_catalog.=) t.object
            WHERE (s.name OPERATOR(pg_catalog.=) $1 OR $1 IS NULL AND s.name IS NULL)
              AND (r.name OPERATOR(pg_catalog.=) $2 OR $2 IS NULL AND r.name IS NULL)
              AND (o.name OPERATOR(pg_catalog.=) $3 OR $3 IS NULL AND o.name IS NULL)
            LIMIT 1)
        RETURNING true
    $sql$, TG_TABLE_SCHEMA) INTO deleted USING OLD.subject, OLD.relation, OLD.object;
    RETURN CASE WHEN deleted THEN OLD END;
END
$$;
COMMENT ON FUNCTION atomkg.write_fact() IS 'internal: the trigger on a graph''s view "facts"';

-- Files.  A function that reads one takes a path on the server, or the file's content.

DO $$
DECLARE
    source text;
    options text := $options$format text DEFAULT 'auto', encoding text DEFAULT NULL, base_iri text DEFAULT NULL,
        columns text[] DEFAULT NULL, on_error text DEFAULT 'stop', delimiter text DEFAULT NULL,
        header bool DEFAULT NULL, quoted bool DEFAULT NULL, escape_nul bool DEFAULT false$options$;
    types text := 'text, text, text, text[], text, text, bool, bool, bool';
BEGIN
    FOREACH source IN ARRAY ARRAY['text', 'bytea'] LOOP
        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.load_triples(
                source %1$s, %2$s, graph text DEFAULT NULL, OUT added int8, OUT duplicates int8, OUT skipped int8)
                AS 'MODULE_PATHNAME', 'atomkg_load_triples' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.load_triples(%1$s, %3$s, text) IS 'store the triples of a file';

            CREATE FUNCTION atomkg.read_triples(source %1$s, %2$s)
                RETURNS TABLE (subject text, relation text, object text)
                AS 'MODULE_PATHNAME', 'atomkg_read_triples' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.read_triples(%1$s, %3$s) IS 'the triples of a file, as rows';

            CREATE FUNCTION atomkg.load_rules(
                source %1$s, format text DEFAULT 'auto', object_identity bool DEFAULT NULL,
                encoding text DEFAULT NULL, on_error text DEFAULT 'stop', safe_prefix bool DEFAULT false,
                graph text DEFAULT NULL, OUT added int8, OUT updated int8, OUT skipped int8)
                AS 'MODULE_PATHNAME', 'atomkg_load_rules' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.load_rules(%1$s, text, bool, text, text, bool, text)
                IS 'store the rules of a file';
        $ddl$, source, options, types);
    END LOOP;
END
$$;

CREATE FUNCTION atomkg.export_triples(
    format text DEFAULT 'ntriples', spreadsheet_safe bool DEFAULT true, graph text DEFAULT NULL)
    RETURNS SETOF text AS 'MODULE_PATHNAME', 'atomkg_export_triples' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.export_triples(text, bool, text) IS 'the triples, as the lines of a file';

CREATE FUNCTION atomkg.export_rules(format text DEFAULT 'anyburl', graph text DEFAULT NULL)
    RETURNS SETOF text AS 'MODULE_PATHNAME', 'atomkg_export_rules' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.export_rules(text, text) IS 'the rules, as the lines of a file';

-- Rules

CREATE FUNCTION atomkg.greatest_term(head int4[], body int4[]) RETURNS int4
    AS 'MODULE_PATHNAME', 'atomkg_greatest_term' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.greatest_term(int4[], int4[]) IS 'internal: the greatest term id in a rule';

CREATE FUNCTION atomkg.complete_rule() RETURNS trigger
    AS 'MODULE_PATHNAME', 'atomkg_complete_rule' LANGUAGE c;
COMMENT ON FUNCTION atomkg.complete_rule() IS 'internal: fills in the columns of a rule that were not given';

CREATE FUNCTION atomkg.note_rule_change() RETURNS trigger
    AS 'MODULE_PATHNAME', 'atomkg_note_rule_change' LANGUAGE c;
COMMENT ON FUNCTION atomkg.note_rule_change() IS 'internal: outdates the compiled rules of all sessions';

CREATE FUNCTION atomkg.add_rule(
    rule text, confidence float8 DEFAULT 1, object_identity bool DEFAULT false, graph text DEFAULT NULL)
    RETURNS int8 AS 'MODULE_PATHNAME', 'atomkg_add_rule' LANGUAGE c COST 100;
COMMENT ON FUNCTION atomkg.add_rule(text, float8, bool, text) IS 'store a rule, and return its id';

-- A function of a triple has three overloads.  match_rules is also in the extension's own schema.
--
-- COST is in units of cpu_operator_cost, which stands for some 10 ns: a question takes 25 us or
-- so.  ROWS is of the order that learned rule sets give.
DO $$
DECLARE
    triple text;
    schema text;
BEGIN
    FOREACH triple IN ARRAY ARRAY['subject int8, relation text, object int8',
                                  'subject int8, relation int8, object int8',
                                  'subject text, relation text, object text'] LOOP
        FOR schema IN SELECT 'atomkg' UNION SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'atomkg' LOOP
            EXECUTE format($ddl$
                CREATE FUNCTION %1$s.match_rules(%2$s, graph text DEFAULT NULL)
                    RETURNS TABLE (rule_id int8, rule text, confidence float8)
                    AS 'MODULE_PATHNAME', 'atomkg_match_rules'
                    LANGUAGE c STABLE PARALLEL SAFE COST 2500 ROWS 20;
                COMMENT ON FUNCTION %1$s.match_rules(%2$s, text) IS 'the rules that imply a triple';
            $ddl$, schema, triple);
        END LOOP;

        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.compile_rules(%1$s, graph text DEFAULT NULL) RETURNS text
                AS 'MODULE_PATHNAME', 'atomkg_compile_rules' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
            COMMENT ON FUNCTION atomkg.compile_rules(%1$s, text)
                IS 'a query for the ids of the rules that imply a triple';
        $ddl$, triple);
    END LOOP;
END
$$;

-- Reasoning

DO $$
DECLARE
    triple text;
    open_triple text;
BEGIN
    FOREACH triple IN ARRAY ARRAY['subject int8, relation text, object int8',
                                  'subject int8, relation int8, object int8',
                                  'subject text, relation text, object text'] LOOP
        open_triple := CASE WHEN triple LIKE '%int8%' THEN triple ELSE replace(triple, 'text', 'text DEFAULT NULL') END;
        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.score(
                %1$s, aggregation text DEFAULT 'maxplus', top_rules int8 DEFAULT NULL, graph text DEFAULT NULL)
                RETURNS float8 AS 'MODULE_PATHNAME', 'atomkg_score' LANGUAGE c STABLE PARALLEL SAFE COST 2500;
            COMMENT ON FUNCTION atomkg.score(%1$s, text, int8, text) IS 'how strongly the rules imply a triple';

            CREATE FUNCTION atomkg.predict(
                %2$s, top int8 DEFAULT 10, aggregation text DEFAULT 'maxplus', top_rules int8 DEFAULT NULL,
                include_known bool DEFAULT false, graph text DEFAULT NULL)
                RETURNS TABLE (rank int4, entity_id int4, entity text, score float8, rule_id int8)
                AS 'MODULE_PATHNAME', 'atomkg_predict' LANGUAGE c STABLE PARALLEL SAFE COST 50000 ROWS 10;
            COMMENT ON FUNCTION atomkg.predict(%1$s, int8, text, int8, bool, text)
                IS 'the best answers for the end of a triple that is NULL';

            CREATE FUNCTION atomkg.explain_triple(%1$s, max_groundings int8 DEFAULT 1, graph text DEFAULT NULL)
                RETURNS TABLE (rule_id int8, rule text, confidence float8, grounding int4, step int4,
                               fact_subject text, fact_relation text, fact_object text)
                AS 'MODULE_PATHNAME', 'atomkg_explain_triple' LANGUAGE c STABLE PARALLEL SAFE COST 50000 ROWS 40;
            COMMENT ON FUNCTION atomkg.explain_triple(%1$s, int8, text)
                IS 'the rules that imply a triple, with the facts that they rest on';

            CREATE FUNCTION atomkg.draw_explanation(
                %1$s, format text DEFAULT 'dot', top_rules int8 DEFAULT 6, graph text DEFAULT NULL)
                RETURNS text AS 'MODULE_PATHNAME', 'atomkg_draw_explanation' LANGUAGE c STABLE PARALLEL SAFE COST 50000;
            COMMENT ON FUNCTION atomkg.draw_explanation(%1$s, text, int8, text)
                IS 'an explanation, for Graphviz or Mermaid';
        $ddl$, triple, open_triple);
    END LOOP;
END
$$;

-- The caller's tables may be temporary, which a parallel worker could not read.
CREATE FUNCTION atomkg.evaluate(
    test regclass, known regclass DEFAULT NULL, top int8 DEFAULT 100, aggregation text DEFAULT 'maxplus',
    top_rules int8 DEFAULT NULL, graph text DEFAULT NULL,
    OUT queries int8, OUT mrr float8, OUT hits_at_1 float8, OUT hits_at_3 float8, OUT hits_at_10 float8)
    AS 'MODULE_PATHNAME', 'atomkg_evaluate' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION atomkg.evaluate(regclass, regclass, int8, text, int8, text)
    IS 'filtered MRR and Hits@k of the rules on a table of triples';

CREATE FUNCTION atomkg.measure_rule(
    rule text, object_identity bool DEFAULT false, graph text DEFAULT NULL,
    OUT predictions int8, OUT support int8, OUT confidence float8, OUT pca_confidence float8, OUT head_coverage float8)
    AS 'MODULE_PATHNAME', 'atomkg_measure_rule' LANGUAGE c STABLE PARALLEL SAFE COST 100000;
COMMENT ON FUNCTION atomkg.measure_rule(text, bool, text) IS 'how good a rule is on the stored triples';

CREATE FUNCTION atomkg.refresh_rule_stats(graph text DEFAULT NULL) RETURNS int8
    AS 'MODULE_PATHNAME', 'atomkg_refresh_rule_stats' LANGUAGE c;
COMMENT ON FUNCTION atomkg.refresh_rule_stats(text) IS 'recount the stored rules, and tell how many';

CREATE FUNCTION atomkg.infer(min_confidence float8 DEFAULT 1, max_rounds int8 DEFAULT NULL, graph text DEFAULT NULL)
    RETURNS TABLE (subject int4, relation int4, object int4, rule_id int8, round int4)
    AS 'MODULE_PATHNAME', 'atomkg_infer' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.infer(float8, int8, text) IS 'the new triples that follow from the rules';

CREATE FUNCTION atomkg.mine_rules(
    time_limit interval DEFAULT '1 min', min_support int8 DEFAULT 2, min_confidence float8 DEFAULT 0.0001,
    max_length int8 DEFAULT 3, relations text[] DEFAULT NULL, seed int8 DEFAULT NULL, max_rules int8 DEFAULT NULL,
    graph text DEFAULT NULL)
    RETURNS int8 AS 'MODULE_PATHNAME', 'atomkg_mine_rules' LANGUAGE c;
COMMENT ON FUNCTION atomkg.mine_rules(interval, int8, float8, int8, text[], int8, int8, text)
    IS 'learn rules from the triples, and tell how many were added';

-- Traversal

-- A relation given by id has no default, or a call without a relation would fit two overloads.
DO $$
DECLARE
    node text;
    relation text;
    no_relation text;
BEGIN
    FOR node, relation, no_relation IN
        VALUES ('int8', 'text', 'DEFAULT NULL'), ('int8', 'int8', ''), ('text', 'text', 'DEFAULT NULL')
    LOOP
        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.reached(start %1$s, relation %2$s, max_depth int8, direction text, graph text)
                RETURNS SETOF int8 AS 'MODULE_PATHNAME', 'atomkg_reached' LANGUAGE c STABLE PARALLEL SAFE COST 500 ROWS 100;
            COMMENT ON FUNCTION atomkg.reached(%1$s, %2$s, int8, text, text)
                IS 'internal: the rows of reachable, each as one number';

            CREATE FUNCTION atomkg.reachable(
                start %1$s, relation %2$s %3$s, max_depth int8 DEFAULT 1, direction text DEFAULT 'out',
                graph text DEFAULT NULL)
                RETURNS TABLE (entity_id int4, depth int4) LANGUAGE sql STABLE PARALLEL SAFE COST 500 ROWS 100
            BEGIN ATOMIC
                SELECT (pair << 32 >> 32)::int4, (pair >> 32)::int4
                FROM (SELECT atomkg.reached(start, relation, max_depth, direction, graph)) reached(pair);
            END;
            COMMENT ON FUNCTION atomkg.reachable(%1$s, %2$s, int8, text, text)
                IS 'the entities within some steps of one, each at its least depth';

            CREATE FUNCTION atomkg.shortest_path(
                source %1$s, target %1$s, relation %2$s %3$s, max_depth int8 DEFAULT NULL,
                direction text DEFAULT 'out', graph text DEFAULT NULL)
                RETURNS TABLE (step int4, subject int4, relation int4, object int4)
                AS 'MODULE_PATHNAME', 'atomkg_shortest_path' LANGUAGE c STABLE PARALLEL SAFE COST 2500 ROWS 5;
            COMMENT ON FUNCTION atomkg.shortest_path(%1$s, %1$s, %2$s, int8, text, text)
                IS 'the triples of a shortest path between two entities';
        $ddl$, node, relation, no_relation);
    END LOOP;
END
$$;

CREATE FUNCTION atomkg.closure(
    start int4, outgoing int4[], incoming int4[], min_depth int4, max_depth int4, graph text DEFAULT NULL)
    RETURNS SETOF int4 AS 'MODULE_PATHNAME', 'atomkg_closure' LANGUAGE c STABLE PARALLEL SAFE COST 100 ROWS 100;
COMMENT ON FUNCTION atomkg.closure(int4, int4[], int4[], int4, int4, text)
    IS 'internal: the nodes at the end of a repeated step, for the paths of the query languages';

-- Substring search

CREATE FUNCTION atomkg.find_terms(fragment text, ignore_case bool DEFAULT false, graph text DEFAULT NULL)
    RETURNS TABLE (id int4, name text)
    AS 'MODULE_PATHNAME', 'atomkg_find_terms' LANGUAGE c STABLE PARALLEL SAFE ROWS 100;
COMMENT ON FUNCTION atomkg.find_terms(text, bool, text) IS 'the terms whose names contain a text';

-- This sets no search_path, so that pg_trgm goes where a CREATE EXTENSION of the user's would put it.
CREATE FUNCTION atomkg.create_text_index(graph text DEFAULT NULL) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    name pg_catalog.text := atomkg.open_graph(graph);
BEGIN
    IF NOT EXISTS (SELECT FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'pg_trgm') THEN
        CREATE EXTENSION pg_trgm;
        RAISE NOTICE 'installed extension "pg_trgm"';
    END IF;
    EXECUTE pg_catalog.format(
        'CREATE INDEX IF NOT EXISTS terms_trigram_idx ON %I.terms USING gin (name %s.gin_trgm_ops)', name,
        (SELECT extnamespace::pg_catalog.regnamespace FROM pg_catalog.pg_extension
         WHERE extname OPERATOR(pg_catalog.=) 'pg_trgm'));
    EXECUTE pg_catalog.format('ANALYZE %I.terms', name);
END
$$;
COMMENT ON FUNCTION atomkg.create_text_index(text) IS 'index the names of a graph by trigrams, for substring search';

-- What compiled queries call

CREATE FUNCTION atomkg.query_name(id int4, graph text) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_query_name' LANGUAGE c STRICT STABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION atomkg.query_name(int4, text) IS 'internal: the name of an id, or a stand-in';

CREATE FUNCTION atomkg.query_id(name text, graph text) RETURNS int4
    AS 'MODULE_PATHNAME', 'atomkg_query_id' LANGUAGE c STRICT STABLE PARALLEL SAFE COST 50;
COMMENT ON FUNCTION atomkg.query_id(text, text) IS 'internal: the id of a name or a stand-in';

-- SPARQL

CREATE FUNCTION atomkg.sparql(query text, graph text DEFAULT NULL)
    RETURNS SETOF record AS 'MODULE_PATHNAME', 'atomkg_sparql' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.sparql(text, text) IS 'the answer to a SPARQL query, as rows';

CREATE FUNCTION atomkg.sparql_json(query text, graph text DEFAULT NULL)
    RETURNS jsonb AS 'MODULE_PATHNAME', 'atomkg_sparql_json' LANGUAGE c STABLE PARALLEL SAFE COST 10000;
COMMENT ON FUNCTION atomkg.sparql_json(text, text) IS 'the answer to a SPARQL query, as a JSON results document';

CREATE FUNCTION atomkg.sparql_to_sql(query text, graph text DEFAULT NULL)
    RETURNS text AS 'MODULE_PATHNAME', 'atomkg_sparql_to_sql' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION atomkg.sparql_to_sql(text, text) IS 'the SQL that a SPARQL query runs as';

-- What that SQL calls.  Terms are names, and an error is NULL.

CREATE FUNCTION atomkg.sparql_call(operator text, arguments text[]) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_sparql_call' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION atomkg.sparql_call(text, text[]) IS 'internal: apply a SPARQL operator or function';

CREATE FUNCTION atomkg.sparql_test(operator text, arguments text[]) RETURNS bool
    AS 'MODULE_PATHNAME', 'atomkg_sparql_test' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION atomkg.sparql_test(text, text[]) IS 'internal: apply a SPARQL operator that gives a boolean';

CREATE FUNCTION atomkg.sparql_term(value bool) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_sparql_boolean' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION atomkg.sparql_term(bool) IS 'internal: the name of a boolean literal';

CREATE FUNCTION atomkg.sparql_term(value int8) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_sparql_integer' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION atomkg.sparql_term(int8) IS 'internal: the name of an integer literal';

CREATE FUNCTION atomkg.sparql_text(name text) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_sparql_text' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION atomkg.sparql_text(text) IS 'internal: a resource''s name, or a literal''s lexical form';

CREATE FUNCTION atomkg.sparql_sort_key(name text) RETURNS bytea
    AS 'MODULE_PATHNAME', 'atomkg_sparql_sort_key' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION atomkg.sparql_sort_key(text) IS 'internal: bytes that sort as SPARQL orders the term';

CREATE FUNCTION atomkg.sparql_accumulate(internal, text, text, text) RETURNS internal
    AS 'MODULE_PATHNAME', 'atomkg_sparql_accumulate' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION atomkg.sparql_accumulate(internal, text, text, text) IS 'internal: a step of sparql_aggregate';

CREATE FUNCTION atomkg.sparql_finish(internal) RETURNS text
    AS 'MODULE_PATHNAME', 'atomkg_sparql_finish' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.sparql_finish(internal) IS 'internal: the result of sparql_aggregate';

CREATE AGGREGATE atomkg.sparql_aggregate(aggregation text, name text, separator text) (
    SFUNC = atomkg.sparql_accumulate, STYPE = internal, SSPACE = 256, FINALFUNC = atomkg.sparql_finish,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE atomkg.sparql_aggregate(text, text, text) IS 'internal: SPARQL''s aggregates';

-- Cypher

CREATE FUNCTION atomkg.cypher(query text, parameters jsonb DEFAULT '{}', graph text DEFAULT NULL)
    RETURNS SETOF record AS 'MODULE_PATHNAME', 'atomkg_cypher' LANGUAGE c;
COMMENT ON FUNCTION atomkg.cypher(text, jsonb, text) IS 'run a Cypher command, and give its rows';

CREATE FUNCTION atomkg.cypher_json(query text, parameters jsonb DEFAULT '{}', graph text DEFAULT NULL)
    RETURNS SETOF jsonb AS 'MODULE_PATHNAME', 'atomkg_cypher_json' LANGUAGE c;
COMMENT ON FUNCTION atomkg.cypher_json(text, jsonb, text) IS 'run a Cypher command, and give its rows as JSON objects';

CREATE FUNCTION atomkg.cypher_to_sql(query text, parameters jsonb DEFAULT '{}', graph text DEFAULT NULL)
    RETURNS text AS 'MODULE_PATHNAME', 'atomkg_cypher_to_sql' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION atomkg.cypher_to_sql(text, jsonb, text) IS 'the SQL that a reading Cypher query runs as';

-- What that SQL calls.  src/cypher/encoding.c says how values are jsonb.

DO $$
DECLARE
    pure constant text := 'STRICT IMMUTABLE';
    walk constant text := 'start int4, types int4[], forwards bool, backwards bool, min_length int4, max_length int4, properties jsonb';
    f record;
BEGIN
    FOR f IN VALUES
        ('call', 'call', 'operator text, arguments jsonb[], graph text DEFAULT NULL', 'jsonb', 'STABLE COST 50',
         'apply a Cypher operator or function'),
        ('test', 'test', 'operator text, arguments jsonb[], graph text DEFAULT NULL', 'bool', 'STABLE COST 50',
         'apply a Cypher operator that gives a boolean'),
        ('value', 'of_node', 'node int4', 'jsonb', pure, 'a node as a value'),
        ('value', 'of_triple', 'triple int4[]', 'jsonb', pure, 'a relationship as a value'),
        ('value', 'of_float', 'number float8', 'jsonb', pure, 'a float as a value'),
        ('path', 'path', 'start int4, triples int4[]', 'jsonb', pure, 'a path as a value'),
        ('node', 'node', 'value jsonb', 'int4', pure, 'the id of a node'),
        ('triples', 'triples', 'value jsonb', 'int4[]', pure, 'the ids of a relationship, or of a list of them'),
        ('distinct', 'distinct', 'triples int4[]', 'bool', pure, 'whether no triple occurs twice'),
        ('item', 'item', 'list jsonb, place int4', 'jsonb', pure, 'one item of a list'),
        ('unwind', 'unwind', 'list jsonb', 'TABLE (item jsonb)', pure || ' ROWS 10', 'the items of a list'),
        ('sort_key', 'sort_key', 'value jsonb', 'bytea', pure || ' COST 10', 'bytes that sort as Cypher orders the value'),
        ('show', 'show', 'value jsonb, graph text', 'jsonb', 'STABLE COST 100', 'a value as plain JSON'),
        ('is_resource', 'is_resource', 'id int4, graph text', 'bool', 'STRICT STABLE COST 30', 'whether a term is no literal'),
        ('seeds', 'seeds', 'properties jsonb, graph text', 'TABLE (id int4)', 'STRICT STABLE COST 200 ROWS 3',
         'the nodes that may have some properties'),
        ('trails', 'trails', walk || ', reversed bool, graph text', 'SETOF int4[]', 'STABLE COST 1000 ROWS 30',
         'the paths from a node that use no relationship twice'),
        ('shortest', 'shortest', walk || ', target int4, every bool, taken int4[], graph text', 'SETOF int4[]',
         'STABLE COST 10000 ROWS 1', 'the shortest paths between two nodes'),
        ('accumulate', 'accumulate', 'internal, text, bool, jsonb, jsonb', 'internal', 'IMMUTABLE COST 20',
         'a step of cypher_aggregate'),
        ('finish', 'finish', 'internal', 'jsonb', pure, 'the result of cypher_aggregate')
    LOOP
        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.cypher_%1$s(%3$s) RETURNS %4$s
                AS 'MODULE_PATHNAME', 'atomkg_cypher_%2$s' LANGUAGE c PARALLEL SAFE %5$s;
            COMMENT ON FUNCTION atomkg.cypher_%1$s(%6$s) IS %7$L;
        $ddl$, f.column1, f.column2, f.column3, f.column4, f.column5, replace(f.column3, ' DEFAULT NULL', ''),
        'internal: ' || f.column6);
    END LOOP;
END
$$;

CREATE AGGREGATE atomkg.cypher_aggregate(aggregation text, once bool, value jsonb, percentile jsonb) (
    SFUNC = atomkg.cypher_accumulate, STYPE = internal, SSPACE = 512, FINALFUNC = atomkg.cypher_finish,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE atomkg.cypher_aggregate(text, bool, jsonb, jsonb) IS 'internal: Cypher''s aggregates';

-- What graphs use

CREATE FUNCTION atomkg.is_literal(name text) RETURNS bool
    AS 'MODULE_PATHNAME', 'atomkg_is_literal' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 2;
COMMENT ON FUNCTION atomkg.is_literal(text) IS 'whether a name is that of a literal';

CREATE FUNCTION atomkg.literal_hash(name text) RETURNS int4
    AS 'MODULE_PATHNAME', 'atomkg_literal_hash' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION atomkg.literal_hash(text) IS 'internal: a hash of a literal''s value';

CREATE FUNCTION atomkg.literal_digest(name text) RETURNS bytea
    AS 'MODULE_PATHNAME', 'atomkg_literal_digest' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE COST 20;
COMMENT ON FUNCTION atomkg.literal_digest(text) IS 'internal: the SHA-256 of a literal''s value';

CREATE FUNCTION atomkg.follow_triples() RETURNS trigger
    AS 'MODULE_PATHNAME', 'atomkg_follow_triples' LANGUAGE c;
COMMENT ON FUNCTION atomkg.follow_triples() IS 'internal: removes the properties of triples that are gone';

CREATE FUNCTION atomkg.enforce_unique() RETURNS trigger
    AS 'MODULE_PATHNAME', 'atomkg_enforce_unique' LANGUAGE c;
COMMENT ON FUNCTION atomkg.enforce_unique() IS 'internal: a uniqueness constraint on a label''s property';

-- Atoms.  An argument that names one takes its expression or its handle.

DO $$
DECLARE
    type text;
BEGIN
    FOREACH type IN ARRAY ARRAY['text', 'bytea'] LOOP
        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.load_atoms(
                source %1$s, format text DEFAULT 'auto', encoding text DEFAULT NULL, on_error text DEFAULT 'stop',
                graph text DEFAULT NULL, OUT nodes int8, OUT links int8)
                AS 'MODULE_PATHNAME', 'atomkg_load_atoms' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.load_atoms(%1$s, text, text, text, text)
                IS 'store the atoms of a MeTTa or Atomese file';

            CREATE FUNCTION atomkg.delete_atom(atom %1$s, recursive bool DEFAULT false, graph text DEFAULT NULL)
                RETURNS int8 AS 'MODULE_PATHNAME', 'atomkg_delete_atom' LANGUAGE c COST 1000;
            COMMENT ON FUNCTION atomkg.delete_atom(%1$s, bool, text)
                IS 'delete an atom and, if asked, the links that hold it';

            CREATE FUNCTION atomkg.incoming(atom %1$s, recursive bool DEFAULT false, graph text DEFAULT NULL)
                RETURNS TABLE (handle bytea, expression text)
                AS 'MODULE_PATHNAME', 'atomkg_incoming' LANGUAGE c STABLE PARALLEL SAFE ROWS 20;
            COMMENT ON FUNCTION atomkg.incoming(%1$s, bool, text) IS 'the links that hold an atom';

            CREATE FUNCTION atomkg.outgoing(atom %1$s, recursive bool DEFAULT false, graph text DEFAULT NULL)
                RETURNS TABLE (handle bytea, expression text)
                AS 'MODULE_PATHNAME', 'atomkg_outgoing' LANGUAGE c STABLE PARALLEL SAFE ROWS 3;
            COMMENT ON FUNCTION atomkg.outgoing(%1$s, bool, text) IS 'the atoms that a link holds';
        $ddl$, type);
    END LOOP;
END
$$;

CREATE FUNCTION atomkg.add_atom(expression text, graph text DEFAULT NULL) RETURNS bytea
    AS 'MODULE_PATHNAME', 'atomkg_add_atom' LANGUAGE c COST 1000;
COMMENT ON FUNCTION atomkg.add_atom(text, text) IS 'state an atom, and give its handle';

CREATE FUNCTION atomkg.match_atoms(pattern text, top_level_only bool DEFAULT false, graph text DEFAULT NULL)
    RETURNS SETOF jsonb AS 'MODULE_PATHNAME', 'atomkg_match_atoms' LANGUAGE c STABLE PARALLEL SAFE ROWS 20;
COMMENT ON FUNCTION atomkg.match_atoms(text, bool, text) IS 'the values of a pattern''s variables, for each match';

CREATE FUNCTION atomkg.export_atoms(format text DEFAULT 'metta', graph text DEFAULT NULL)
    RETURNS SETOF text AS 'MODULE_PATHNAME', 'atomkg_export_atoms' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION atomkg.export_atoms(text, text) IS 'the atoms, as the lines of a file';

CREATE FUNCTION atomkg.atoms_to_triples(graph text DEFAULT NULL) RETURNS int8
    AS 'MODULE_PATHNAME', 'atomkg_atoms_to_triples' LANGUAGE c;
COMMENT ON FUNCTION atomkg.atoms_to_triples(text) IS 'add a triple for each stated link between two nodes';

CREATE FUNCTION atomkg.triples_to_atoms(model text DEFAULT 'evaluation', graph text DEFAULT NULL) RETURNS int8
    AS 'MODULE_PATHNAME', 'atomkg_triples_to_atoms' LANGUAGE c;
COMMENT ON FUNCTION atomkg.triples_to_atoms(text, text) IS 'add a link for each triple';
