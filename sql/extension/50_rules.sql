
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
