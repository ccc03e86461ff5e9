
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
