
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
