/*
 * join.c
 *	  The FROM and WHERE clauses of a join of triple patterns.
 *
 * Rules, SPARQL and Cypher all write theirs here.  The joins are explicit, so
 * that the planner keeps their order where join_collapse_limit makes it stop.
 */
#include "postgres.h"

#include "common/sql.h"
#include "pattern/join.h"

void
join_add(TripleJoin *join, const char *sql, const char *outer_condition)
{
	JoinItem *item = palloc(sizeof(JoinItem));

	Assert(outer_condition == NULL || join->items != NIL);
	*item = (JoinItem){sql, outer_condition};
	join->items = lappend(join->items, item);
}

/* The condition must bind at least as tightly as AND. */
void
join_require(TripleJoin *join, const char *condition)
{
	join->conditions = lappend(join->conditions, unconstify(char *, condition));
}

void
join_compare(TripleJoin *join, const char *left, const char *op, const char *right)
{
	join_require(join, psprintf("%s%s%s", left, op, right));
}

/*
 * Join a table of triples.  Each of "terms" points to the SQL for that position's
 * value; where that is NULL, it becomes the position's column.
 */
void
join_add_triple(TripleJoin *join, const char *table, int alias, const char **terms[TRIPLE_WIDTH])
{
	join_add(join, psprintf("%s t%d", table, alias), NULL);
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		char *column = psprintf("t%d.%s", alias, position_name(i));

		if (*terms[i] != NULL)
			join_compare(join, column, SQL_EQ, *terms[i]);
		else
			*terms[i] = column;
	}
}

void
join_write(StringInfo sql, const TripleJoin *join)
{
	ListCell *cell;

	foreach(cell, join->items)
	{
		const JoinItem *item = lfirst(cell);

		if (item->outer_condition != NULL)
			appendStringInfo(sql, "\n  LEFT JOIN %s ON %s", item->sql, item->outer_condition);
		else
			appendStringInfo(sql, " %s %s",
							 foreach_current_index(cell) == 0 ? "FROM" : "CROSS JOIN", item->sql);
	}
	foreach(cell, join->conditions)
		appendStringInfo(sql, "\n  %s %s", foreach_current_index(cell) == 0 ? "WHERE" : "  AND",
						 (char *) lfirst(cell));
}
