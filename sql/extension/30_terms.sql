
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
