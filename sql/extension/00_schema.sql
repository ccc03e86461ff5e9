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
