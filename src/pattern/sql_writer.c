/*
 * sql_writer.c
 *	  A pattern as the FROM and WHERE clauses of a query.
 */
#include "postgres.h"

#include "common/sql.h"
#include "pattern/pattern.h"

typedef struct Writer
{
	StringInfo sql;
	const char *indent;
	char *const *constants;
	const char *variables[MAX_VARIABLES]; /* the column where each first occurs */
	int nconditions;
} Writer;

static const char *
term_sql(const Writer *writer, int32 term)
{
	return is_variable(term) ? writer->variables[variable_number(term)] : writer->constants[term];
}

static void
write_condition(Writer *writer, const char *left, const char *operator, const char * right)
{
	appendStringInfo(writer->sql, "\n%s%s %s%s%s", writer->indent,
					 writer->nconditions++ == 0 ? "WHERE" : "  AND", left, operator, right);
}

static void
write_atom(Writer *writer, const Atom atom, int alias)
{
	static const char *const columns[TRIPLE_WIDTH] = {"subject", "relation", "object"};

	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		char *column = psprintf("t%d.%s", alias, columns[i]);

		if (term_sql(writer, atom[i]) != NULL)
			write_condition(writer, column, SQL_EQ, term_sql(writer, atom[i]));
		else
			writer->variables[variable_number(atom[i])] = column;
	}
}

static void
write_distinctness(Writer *writer, const Pattern *pattern)
{
	for (int v = 0; v < MAX_VARIABLES; v++)
	{
		if (writer->variables[v] == NULL)
			continue;
		for (int i = 0; i < pattern->nreserved; i++)
			write_condition(writer, writer->variables[v], SQL_NE,
							term_sql(writer, pattern->reserved[i]));
		for (int other = 0; other < v; other++)
		{
			if (writer->variables[other] != NULL)
				write_condition(writer, writer->variables[v], SQL_NE, writer->variables[other]);
		}
	}
}

/*
 * Append what follows the select list.  Each constant c of the pattern stands
 * for the SQL expression constants[c], so one text can serve many rules.  The
 * joins are explicit, so that join_collapse_limit can keep the atoms' order.
 */
void
pattern_write_sql(StringInfo sql, const Pattern *pattern, const char *table, char *const *constants,
				  const char *indent)
{
	Writer writer = {sql, indent, constants};
	int ntables = 0;

	for (int i = 0; i < pattern->natoms; i++)
	{
		if (pattern->atoms[i][RELATION] != NOT_EQUAL)
			appendStringInfo(sql, "%s %s t%d", ntables++ == 0 ? " FROM" : " CROSS JOIN", table,
							 i + 1);
	}
	for (int i = 0; i < pattern->natoms; i++)
	{
		if (pattern->atoms[i][RELATION] != NOT_EQUAL)
			write_atom(&writer, pattern->atoms[i], i + 1);
	}
	for (int i = 0; i < pattern->natoms; i++)
	{
		const int32 *atom = pattern->atoms[i];

		if (atom[RELATION] == NOT_EQUAL)
			write_condition(&writer, term_sql(&writer, atom[SUBJECT]), SQL_NE,
							term_sql(&writer, atom[OBJECT]));
	}
	if (pattern->distinct)
		write_distinctness(&writer, pattern);
}
