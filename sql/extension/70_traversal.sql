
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
