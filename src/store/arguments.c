/*
 * arguments.c
 *	  Terms as arguments of SQL functions, by id or by name.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "index/entry.h"
#include "store/arguments.h"

/* One C function serves all overloads of a name. */
static bool
is_name(FunctionCallInfo fcinfo, int argno)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, argno);

	if (type != TEXTOID && type != INT8OID)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("could not tell whether an argument is a name or an id"));
	return type == TEXTOID;
}

Slice
name_argument(FunctionCallInfo fcinfo, int argno)
{
	return unquote_name(slice_of_datum(PG_GETARG_DATUM(argno)));
}

/* Set *name if the argument is one, rather than an id. */
bool
name_if_given(FunctionCallInfo fcinfo, int argno, Slice *name)
{
	if (is_name(fcinfo, argno))
		*name = name_argument(fcinfo, argno);
	return is_name(fcinfo, argno);
}

/* The id for an argument that is not NULL; NO_TERM if it is an unknown name or no possible id. */
int32
term_argument(FunctionCallInfo fcinfo, const Graph *graph, int argno)
{
	if (is_name(fcinfo, argno))
		return term_lookup(graph, name_argument(fcinfo, argno));
	return term_of_number(PG_GETARG_INT64(argno));
}

static bool
same_arguments(FunctionCallInfo fcinfo, int a, int b)
{
	if (is_name(fcinfo, a))
		return slice_equal(name_argument(fcinfo, a), name_argument(fcinfo, b));
	return PG_GETARG_INT64(a) == PG_GETARG_INT64(b);
}

/*
 * Read the first three arguments as a triple.  False if nothing can be said of
 * it, because one is NULL or the relation unknown.  An unknown entity becomes
 * a negative number, equal to the other end's only if it is the same entity.
 */
bool
triple_arguments(FunctionCallInfo fcinfo, const Graph *graph, int32 *triple)
{
	if (PG_ARGISNULL(SUBJECT) || PG_ARGISNULL(RELATION) || PG_ARGISNULL(OBJECT))
		return false;
	for (int i = 0; i < TRIPLE_WIDTH; i++)
		triple[i] = term_argument(fcinfo, graph, i);

	if (triple[SUBJECT] == NO_TERM)
		triple[SUBJECT] = UNKNOWN_SUBJECT;
	if (triple[OBJECT] == NO_TERM)
		triple[OBJECT] = same_arguments(fcinfo, SUBJECT, OBJECT) ? UNKNOWN_SUBJECT : UNKNOWN_OBJECT;
	return triple[RELATION] != NO_TERM;
}

/* Functions that take a graph cannot be STRICT, since NULL is that argument's default. */
void
require_argument(FunctionCallInfo fcinfo, int argno, const char *name)
{
	if (PG_ARGISNULL(argno))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("argument \"%s\" must not be null", name));
}
