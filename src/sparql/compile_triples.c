/*
 * compile_triples.c
 *	  Triple patterns and property paths as SQL.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "common/sql.h"
#include "io/rdf.h"
#include "sparql/compile.h"

#define ANY_DEPTH (-1)

/* A repeated path, seen from the end that the search starts at */
typedef struct Repetition
{
	const Expression *step;
	bool backwards;
	int min_depth; /* 0 or 1 */
	int max_depth;
} Repetition;

static void add_path(Select *select, const Expression *subject, const Expression *path,
					 const Expression *object);

static Expression *
fresh_variable(Select *select, int position)
{
	return make_variable(compiler_alias(select->compiler, "#v"), position);
}

static bool
is_constant(const Expression *term)
{
	return term->kind == EXPRESSION_CONSTANT;
}

static bool
is_bound(const Select *select, const Expression *term)
{
	const Column *column = is_constant(term) ? NULL : select_column(select, term->name);

	return column != NULL && !column->nullable;
}

/* A class has too many members to count as an anchor. */
static bool
is_anchor(const Expression *subject, const Expression *path, const Expression *object)
{
	return is_constant(subject) ||
		   (is_constant(object) && !(is_constant(path) && strcmp(path->name, RDF_TYPE) == 0));
}

static void
add_triple(Select *select, const Expression *subject, const Expression *predicate,
		   const Expression *object)
{
	const Expression *terms[TRIPLE_WIDTH] = {subject, predicate, object};
	const char *columns[TRIPLE_WIDTH] = {NULL};

	select_add_triple(select, columns, predicate->position);
	for (int i = 0; i < TRIPLE_WIDTH; i++)
		bind_term(select, terms[i],
				  (Column){columns[i], FORM_ID, false, i == RELATION ? 0 : TRAIT_NODE});
	select->anchored |= is_anchor(subject, predicate, object);
}

/* An array of ids.  It holds NULL for a term that the graph lacks. */
static char *
id_array_sql(Compiler *compiler, const List *constants)
{
	List *ids = NIL;
	ListCell *cell;

	foreach(cell, constants)
		ids = lappend(ids,
					  unconstify(char *, id_sql(compiler,
												term_column(compiler,
															((Expression *) lfirst(cell))->name))));
	return psprintf("ARRAY[%s]::integer[]", list_sql(ids, ", "));
}

/* One step by any predicate but these. */
static Select *
excluding(const Select *left, const Expression *subject, const List *excluded,
		  const Expression *object)
{
	Select *branch = select_begin(left->compiler);
	Expression *predicate = fresh_variable(branch, object->position);

	add_triple(branch, subject, predicate, object);
	join_require(&branch->join, psprintf("(%s" SQL_EQ "ANY (%s)) IS NOT TRUE",
										 select_column(branch, predicate->name)->sql,
										 id_array_sql(left->compiler, excluded)));
	return branch;
}

static void
add_negated(Select *select, const Expression *subject, const Expression *path,
			const Expression *object)
{
	List *forwards = NIL;
	List *backwards = NIL;
	List *branches = NIL;
	ListCell *cell;

	foreach(cell, path->args)
	{
		if (is_constant(lfirst(cell)))
			forwards = lappend(forwards, lfirst(cell));
		else
			backwards = lappend(backwards, argument(lfirst(cell), 0));
	}
	if (forwards != NIL || backwards == NIL)
		branches = lappend(branches, excluding(select, subject, forwards, object));
	if (backwards != NIL)
		branches = lappend(branches, excluding(select, object, backwards, subject));
	join_bindings(select,
				  list_length(branches) == 1 ? linitial(branches) : union_beside(select, branches));
}

static void
add_alternatives(Select *select, const Expression *subject, const Expression *path,
				 const Expression *object)
{
	List *branches = NIL;
	ListCell *cell;

	foreach(cell, path->args)
	{
		branches = lappend(branches, select_begin(select->compiler));
		add_path(llast(branches), subject, lfirst(cell), object);
	}
	join_bindings(select, union_beside(select, branches));
}

/* Should a path be followed from its object? */
static bool
starts_at_object(const Select *select, const Expression *subject, const Expression *object)
{
	return !is_constant(subject) &&
		   (is_constant(object) || (!is_bound(select, subject) && is_bound(select, object)));
}

/* The steps are added from the end that is known, so that a search among them has a start. */
static void
add_sequence(Select *select, const Expression *subject, const Expression *path,
			 const Expression *object)
{
	int count = list_length(path->args);
	bool backwards = starts_at_object(select, subject, object);
	const Expression *from = backwards ? object : subject;

	for (int i = 1; i <= count; i++)
	{
		const Expression *to = i < count   ? fresh_variable(select, path->position)
							   : backwards ? subject
										   : object;

		if (backwards)
			add_path(select, to, argument(path, count - i), from);
		else
			add_path(select, from, argument(path, i - 1), to);
		from = to;
	}
}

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

static void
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

static void
add_path(Select *select, const Expression *subject, const Expression *path,
		 const Expression *object)
{
	check_stack_depth();
	if (path->kind != EXPRESSION_CALL)
		add_triple(select, subject, path, object);
	else if (is_call(path, "^"))
		add_path(select, object, argument(path, 0), subject);
	else if (is_call(path, "/"))
		add_sequence(select, subject, path, object);
	else if (is_call(path, "|"))
		add_alternatives(select, subject, path, object);
	else if (is_call(path, "!"))
		add_negated(select, subject, path, object);
	else
		add_repetition(select, subject, path, object);
}

static bool
has_repetition(const Expression *path)
{
	bool found = is_call(path, "*") || is_call(path, "+") || is_call(path, "?");

	check_stack_depth();
	for (int i = 0; !found && i < list_length(path->args); i++)
		found = has_repetition(argument(path, i));
	return found;
}

/*
 * On its own, a repetition between variables is searched from every node, and the
 * planner cannot pass a start into an outer join.  So we give "start" the ends that
 * "left" binds.  As the triples bind them too, the join of the two is the same.
 */
void
lend_search_starts(Select *start, const Select *left, const List *triples)
{
	ListCell *cell;

	foreach(cell, left->anchored ? NIL : triples)
	{
		Expression *const *terms = ((Element *) lfirst(cell))->terms;

		if (is_anchor(terms[SUBJECT], terms[RELATION], terms[OBJECT]))
			return;
	}
	foreach(cell, triples)
	{
		Expression *const *terms = ((Element *) lfirst(cell))->terms;
		const Expression *end = terms[is_bound(left, terms[SUBJECT]) ? SUBJECT : OBJECT];

		if (has_repetition(terms[RELATION]) && !is_constant(terms[SUBJECT]) &&
			!is_constant(terms[OBJECT]) && is_bound(left, end))
			select_set(start, end->name, *select_column(left, end->name));
	}
}

/* How well a triple suits as the next: known ends count most, and a search needs one. */
static int
promise(const Select *select, const Element *triple)
{
	Expression *const *terms = triple->terms;
	int score = terms[RELATION]->kind == EXPRESSION_CONSTANT;

	if (is_anchor(terms[SUBJECT], terms[RELATION], terms[OBJECT]))
		score += 4;
	else if (is_constant(terms[OBJECT]))
		score += 1;
	if (is_bound(select, terms[SUBJECT]))
		score += 6;
	if (is_bound(select, terms[OBJECT]))
		score += 5;
	return score;
}

/*
 * The planner orders the joins, but only join_collapse_limit of them at a time,
 * and a search starts where we say.  So the patterns go in a plausible order.
 */
void
compile_basic(Select *select, const List *triples)
{
	for (List *left = list_copy(triples); left != NIL;)
	{
		const Element *best = linitial(left);
		int best_score = -1;
		ListCell *cell;

		foreach(cell, left)
		{
			int score = promise(select, lfirst(cell));

			if (score > best_score)
			{
				best = lfirst(cell);
				best_score = score;
			}
		}
		add_path(select, best->terms[SUBJECT], best->terms[RELATION], best->terms[OBJECT]);
		left = list_delete_ptr(left, unconstify(Element *, best));
	}
}
