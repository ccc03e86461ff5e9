/*
 * compile_repetitions.c
 *	  The paths with "*", "+" or "?", as searches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "common/sql.h"
#include "sparql/paths.h"

#define ANY_DEPTH (-1)

/* A repeated path, seen from the end that the search starts at */
typedef struct Repetition
{
	const Expression *step;
	bool backwards;
	int min_depth; /* 0 or 1 */
	int max_depth;
} Repetition;

static void
add_step(Select *select, const Expression *from, const Repetition *repetition, const Expression *to)
{
	add_path(select, repetition->backwards ? to : from, repetition->step,
			 repetition->backwards ? from : to);
}

/* Sort a step's predicates by direction.  False if it is more than a choice of single edges. */
static bool
collect_edges(const Expression *step, bool backwards, List **edges)
{
	bool simple = is_call(step, "|") || is_call(step, "^");

	check_stack_depth();
	if (is_constant(step))
	{
		edges[backwards] = lappend(edges[backwards], unconstify(Expression *, step));
		return true;
	}
	for (int i = 0; simple && i < list_length(step->args); i++)
		simple = collect_edges(argument(step, i), backwards != is_call(step, "^"), edges);
	return simple;
}

/* A search for a step that is itself a path.  The flag tells the start from a cycle back to it. */
static char *
recursion_sql(Compiler *compiler, const char *start, const Repetition *repetition)
{
	Select *step = select_begin(compiler);
	Expression *from = fresh_variable(step, repetition->step->position);
	Expression *to = fresh_variable(step, repetition->step->position);
	char *name = compiler_alias(compiler, "r");

	join_add(&step->join, name, NULL);
	select_set(step, from->name, (Column){psprintf("%s.id", name), FORM_ID, false, TRAIT_NODE});
	step->anchored = true;
	if (repetition->max_depth == 1)
		join_require(&step->join, psprintf("NOT %s.moved", name));
	add_step(step, from, repetition, to);

	return psprintf("WITH RECURSIVE %1$s (id, moved) AS (SELECT %2$s, false UNION %3$s)\n"
					"  SELECT DISTINCT id FROM %1$s WHERE %4$s",
					name, start,
					select_sql(step,
							   list_make2(unconstify(char *, select_column(step, to->name)->sql),
										  "true")),
					repetition->min_depth == 0 ? "id IS NOT NULL" : "moved");
}

/* A statement whose column "id" has each node that is reached from a start. */
static char *
search_sql(Compiler *compiler, const char *start, const Repetition *repetition)
{
	List *edges[2] = {NIL, NIL};

	compiler_count_pattern(compiler, repetition->step->position);
	if (!collect_edges(repetition->step, repetition->backwards, edges))
		return recursion_sql(compiler, start, repetition);
	if (compiler->graph == NULL)
		return "SELECT 0 AS id WHERE false";
	return psprintf("SELECT id FROM atomkg.closure(%s, %s, %s, %d, %s, %s) id", start,
					id_array_sql(compiler, edges[false]), id_array_sql(compiler, edges[true]),
					repetition->min_depth, repetition->max_depth == 1 ? "1" : "NULL",
					compiler->graph_sql);
}

/* Bind a variable to each node from which a search could find something. */
static void
add_starts(Select *select, const Expression *from, const Repetition *repetition)
{
	Select *starts = select_begin(select->compiler);
	Expression *other = fresh_variable(select, from->position);

	if (repetition->min_depth > 0)
		add_step(starts, from, repetition, other);
	else
	{
		Select *objects = select_begin(select->compiler);

		add_triple(starts, from, fresh_variable(select, from->position), other);
		add_triple(objects, other, fresh_variable(select, from->position), from);
		starts = select_union(list_make2(starts, objects), false);
	}
	starts->columns = list_make1(select_column(starts, from->name));
	join_bindings(select, select_distinct(starts));
}

/* Between two variables, even the empty path joins only the nodes of the graph. */
static void
require_node(Select *select, const char *id)
{
	List *ways = NIL;

	for (int position = SUBJECT; position <= OBJECT; position += OBJECT - SUBJECT)
	{
		Select *edge = select_begin(select->compiler);
		const char *columns[TRIPLE_WIDTH] = {NULL};

		columns[position] = id;
		select_add_triple(edge, columns, 0);
		ways = lappend(ways, select_exists(edge));
	}
	join_require(&select->join, psprintf("(%s)", list_sql(ways, " OR ")));
}

static void
add_search(Select *select, const Expression *from, const Repetition *repetition,
		   const Expression *to)
{
	Compiler *compiler = select->compiler;
	Column start = is_constant(from) ? term_column(compiler, from->name)
									 : *select_column(select, from->name);
	const char *id = id_sql(compiler, start.form == FORM_ID ? start : as_name(compiler, start));
	char *statement = search_sql(compiler, id, repetition);
	char *alias = compiler_alias(compiler, "p");
	Column reached = {psprintf("%s.id", alias), FORM_ID, false, TRAIT_NODE};

	if (repetition->min_depth == 0 && !is_constant(from) && !(start.traits & TRAIT_NODE))
		require_node(select, id);
	if (repetition->min_depth == 0 && is_constant(from))
		reached.traits = 0;

	/* A constant reaches itself even if the graph has never heard of it. */
	if (repetition->min_depth == 0 && is_constant(from) && start.form == FORM_NAME)
	{
		statement = psprintf("SELECT %s AS id UNION SELECT %s FROM (%s) %s", start.sql,
							 name_of_id_sql(compiler, reached), statement, alias);
		reached.form = FORM_NAME;
	}
	join_add(&select->join, psprintf("LATERAL (%s) %s", statement, alias), NULL);
	bind_term(select, to, reached);
	select->anchored |= is_constant(from);
}

static bool
matches_empty(const Expression *path)
{
	bool all = true;
	bool any = false;

	check_stack_depth();
	if (is_constant(path) || is_call(path, "!"))
		return false;
	for (int i = 0; i < list_length(path->args); i++)
	{
		bool empty = matches_empty(argument(path, i));

		all &= empty;
		any |= empty;
	}
	return is_call(path, "*") || is_call(path, "?") || (is_call(path, "|") ? any : all);
}

void
add_repetition(Select *select, const Expression *subject, const Expression *path,
			   const Expression *object)
{
	Repetition repetition = {argument(path, 0), starts_at_object(select, subject, object),
							 matches_empty(path) ? 0 : 1, is_call(path, "?") ? 1 : ANY_DEPTH};
	const Expression *from = repetition.backwards ? object : subject;

	if (!is_constant(from) && !is_bound(select, from))
		add_starts(select, from, &repetition);
	add_search(select, from, &repetition, repetition.backwards ? subject : object);
}
