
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
