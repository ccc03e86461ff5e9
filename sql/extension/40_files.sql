
-- Files.  Each function takes a path on the server, or the file's content.

DO $$
DECLARE
    source text;
BEGIN
    FOREACH source IN ARRAY ARRAY['text', 'bytea'] LOOP
        EXECUTE format($ddl$
            CREATE FUNCTION atomkg.load_triples(
                source %1$s, format text DEFAULT 'auto', on_error text DEFAULT 'stop',
                graph text DEFAULT NULL, OUT added int8, OUT duplicates int8, OUT skipped int8)
                AS 'MODULE_PATHNAME', 'atomkg_load_triples' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.load_triples(%1$s, text, text, text) IS 'store the triples of a file';

            CREATE FUNCTION atomkg.read_triples(
                source %1$s, format text DEFAULT 'auto', on_error text DEFAULT 'stop')
                RETURNS TABLE (subject text, relation text, object text)
                AS 'MODULE_PATHNAME', 'atomkg_read_triples' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.read_triples(%1$s, text, text) IS 'the triples of a file, as rows';

            CREATE FUNCTION atomkg.load_rules(
                source %1$s, format text DEFAULT 'auto', object_identity bool DEFAULT NULL,
                on_error text DEFAULT 'stop',
                graph text DEFAULT NULL, OUT added int8, OUT updated int8, OUT skipped int8)
                AS 'MODULE_PATHNAME', 'atomkg_load_rules' LANGUAGE c;
            COMMENT ON FUNCTION atomkg.load_rules(%1$s, text, bool, text, text) IS 'store the rules of a file';
        $ddl$, source);
    END LOOP;
END
$$;
