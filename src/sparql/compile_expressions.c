/*
 * compile_expressions.c
 *	  SPARQL's expressions and aggregates as SQL.
 *
 * An error is NULL, like an unbound variable.  SQL's three-valued AND, OR and NOT
 * are then exactly SPARQL's.  No operand is ever written twice.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "common/sql.h"
#include "sparql/compile.h"
#include "sparql/operators.h"

static const Column unbound = {"NULL::pg_catalog.text", FORM_NAME, true};

static Column
condition_column(const char *sql)
{
	check_compiler_memory();
	return (Column){psprintf("(%s)", sql), FORM_BOOLEAN, true};
}

static char *
name_sql(const Select *select, const Expression *expression)
{
	return unconstify(char *,
					  as_name(select->compiler, compile_expression(select, expression)).sql);
}

/* The arguments, each compiled in some way. */
static List *
arguments_sql(const Select *select, const Expression *call, bool as_conditions)
{
	List *parts = NIL;
	ListCell *cell;

	foreach(cell, call->args)
		parts = lappend(parts, as_conditions
								   ? unconstify(char *, compile_condition(select, lfirst(cell)))
								   : name_sql(select, lfirst(cell)));
	return parts;
}

static Column
apply_operator(const Operator *op, const List *args)
{
	check_compiler_memory();
	return (Column){psprintf("atomkg.sparql_%s(%s, ARRAY[%s]%s)", op->is_test ? "test" : "call",
							 text_sql(op->name), list_sql(args, ", "),
							 args == NIL ? "::pg_catalog.text[]" : ""),
					op->is_test ? FORM_BOOLEAN : FORM_NAME, true};
}

/* The effective boolean value. */
const char *
compile_condition(const Select *select, const Expression *expression)
{
	Column column = compile_expression(select, expression);

	if (column.form == FORM_BOOLEAN)
		return column.sql;
	return apply_operator(find_operator("truth"),
						  list_make1(unconstify(char *, as_name(select->compiler, column).sql)))
		.sql;
}

/* The ids, if an expression is a variable that holds them or a stored resource. */
static const char *
id_operand(const Select *select, const Expression *expression, bool resource)
{
	Column column;

	if (expression->kind != (resource ? EXPRESSION_CONSTANT : EXPRESSION_VARIABLE) ||
		(resource && term_of_name(slice_of_string(expression->name)).type != TYPE_IRI))
		return NULL;
	column = compile_expression(select, expression);
	return column.form == FORM_ID ? column.sql : NULL;
}

/* "=", "!=" or IN between a variable and resources needs no names. */
static const char *
compare_ids(const Select *select, const Expression *call)
{
	int place = !is_call(call, "IN") && argument(call, 0)->kind == EXPRESSION_CONSTANT;
	const char *variable = id_operand(select, argument(call, place), false);
	List *ids = NIL;

	for (int i = 0; variable != NULL && i < list_length(call->args); i++)
	{
		const char *id = i != place ? id_operand(select, argument(call, i), true) : NULL;

		if (i != place && id == NULL)
			return NULL;
		if (id != NULL)
			ids = lappend(ids, unconstify(char *, id));
	}
	if (list_length(ids) > 1)
		return psprintf("%s" SQL_EQ "ANY (ARRAY[%s])", variable, list_sql(ids, ", "));
	return ids == NIL ? NULL
					  : psprintf("%s%s%s", variable, is_call(call, "!=") ? SQL_NE : SQL_EQ,
								 (char *) linitial(ids));
}

static Column
compile_same_term(const Select *select, const Expression *call)
{
	Column a = compile_expression(select, argument(call, 0));
	Column b = compile_expression(select, argument(call, 1));

	if (a.form != b.form)
	{
		a = as_name(select->compiler, a);
		b = as_name(select->compiler, b);
	}
	return condition_column(psprintf("%s" SQL_EQ "%s", a.sql, b.sql));
}

/* The condition is an index into the two results, so that an error selects neither. */
static Column
compile_if(const Select *select, const Expression *call)
{
	return (Column){psprintf("(ARRAY[%s, %s])[(%s)::integer OPERATOR(pg_catalog.+) 1]",
							 name_sql(select, argument(call, 2)),
							 name_sql(select, argument(call, 1)),
							 compile_condition(select, argument(call, 0))),
					FORM_NAME, true};
}

/* With an argument, the node is the same throughout one row. */
static Column
compile_bnode(const Select *select, const Expression *call)
{
	const Column *row = call->args != NIL ? select_column(select, ROW_VARIABLE) : NULL;
	List *args = list_make1(row != NULL ? unconstify(char *, row->sql) : ROW_NAME_SQL);

	return apply_operator(find_operator("blank"),
						  list_concat(args, arguments_sql(select, call, false)));
}

static Column
compile_call(const Select *select, const Expression *call)
{
	const Operator *op = find_operator(call->name);
	const char *sql;

	if (is_call(call, "AND") || is_call(call, "OR"))
		return condition_column(
			list_sql(arguments_sql(select, call, true), is_call(call, "AND") ? " AND " : " OR "));
	if (is_call(call, "NOT"))
		return condition_column(psprintf("NOT %s", compile_condition(select, argument(call, 0))));
	if (is_call(call, "BOUND"))
		return condition_column(
			psprintf("%s IS NOT NULL", compile_expression(select, argument(call, 0)).sql));
	if (is_call(call, "COALESCE"))
		return call->args == NIL
				   ? unbound
				   : (Column){psprintf("COALESCE(%s)",
									   list_sql(arguments_sql(select, call, false), ", ")),
							  FORM_NAME, true};
	if (is_call(call, "IF"))
		return compile_if(select, call);
	if (is_call(call, "sameTerm"))
		return compile_same_term(select, call);
	if (is_call(call, "BNODE"))
		return compile_bnode(select, call);
	if ((is_call(call, "=") || is_call(call, "!=") || is_call(call, "IN")) &&
		(sql = compare_ids(select, call)) != NULL)
		return condition_column(sql);
	if (op == NULL)
		source_error(select->compiler->source, call->position, ERRCODE_UNDEFINED_FUNCTION,
					 "function %s does not exist", slice_excerpt(slice_of_string(call->name)));
	if (op->sql != NULL)
		return (Column){op->sql, FORM_NAME};
	return apply_operator(op, arguments_sql(select, call, false));
}

Column
compile_expression(const Select *select, const Expression *expression)
{
	const Column *column;

	check_stack_depth();
	switch (expression->kind)
	{
		case EXPRESSION_CONSTANT:
			return term_column(select->compiler, expression->name);
		case EXPRESSION_VARIABLE:
			column = select_column(select, expression->name);
			return column != NULL ? *column : unbound;
		case EXPRESSION_PATTERN:
			return (Column){select_exists(compile_operation(select, expression->detail)),
							FORM_BOOLEAN};
		default:
			return compile_call(select, expression);
	}
}

/* Does it give another value each time? */
bool
is_volatile(const Expression *expression)
{
	const Operator *op = expression->kind == EXPRESSION_CALL ? find_operator(expression->name)
															 : NULL;
	bool varies = op != NULL && op->is_volatile;

	check_stack_depth();
	for (int i = 0; !varies && i < list_length(expression->args); i++)
		varies = is_volatile(argument(expression, i));
	return varies;
}

static char *
whole_row_sql(const Select *select, const List *variables)
{
	return psprintf("ROW(%s)", list_sql(columns_sql(select_columns(select, variables)), ", "));
}

static const char *
result_for_no_rows(const char *aggregate)
{
	if (strcmp(aggregate, "SUM") == 0 || strcmp(aggregate, "AVG") == 0)
		return "\"0\"^^<" XSD "integer>";
	return strcmp(aggregate, "GROUP_CONCAT") == 0 ? "\"\"" : NULL;
}

/* "variables" are those that COUNT(DISTINCT *) looks at. */
Column
compile_aggregate(const Select *select, const Expression *aggregate, const List *variables)
{
	const char *distinct = aggregate->distinct ? "DISTINCT " : "";
	Column value = {aggregate->distinct ? whole_row_sql(select, variables) : "*"};
	const char *of_nothing = result_for_no_rows(aggregate->name);
	char *sql;

	if (aggregate->args != NIL)
		value = compile_expression(select, argument(aggregate, 0));
	if (strcmp(aggregate->name, "COUNT") == 0)
		return (Column){psprintf("pg_catalog.count(%s%s)", distinct, value.sql), FORM_INTEGER};
	if (strcmp(aggregate->name, "SAMPLE") == 0 && value.form == FORM_ID)
		return (Column){psprintf("pg_catalog.min(%s)", value.sql), FORM_ID, true, value.traits};

	sql = psprintf("atomkg.sparql_aggregate(%s%s::pg_catalog.text, %s, %s)", distinct,
				   text_sql(aggregate->name), as_name(select->compiler, value).sql,
				   list_length(aggregate->args) > 1 ? name_sql(select, argument(aggregate, 1))
													: unbound.sql);
	if (of_nothing != NULL)
		sql = psprintf("CASE WHEN pg_catalog.count(*)" SQL_EQ "0 THEN %s ELSE %s END",
					   text_sql(of_nothing), sql);
	return (Column){sql, FORM_NAME, true};
}
