/*
 * tables.c
 *	  A graph's tables, and checking that they are what we expect.
 *
 * The tables are the user's, who may alter them.  Everything else in the
 * extension relies on their columns having been checked here, under a lock.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "store/graph.h"

typedef struct ColumnShape
{
	const char *name;
	Oid type;
} ColumnShape;

typedef struct TableShape
{
	const char *name;
	int ncolumns;
	ColumnShape columns[MAX_GRAPH_COLUMNS];
} TableShape;

/* These must agree with atomkg.create_graph().  Users may add columns at the end. */
static const TableShape shapes[GRAPH_TABLES] = {
	{"terms", TERMS_COLUMNS, {{"id", INT4OID}, {"name", TEXTOID}}},
	{"triples", 3, {{"subject", INT4OID}, {"relation", INT4OID}, {"object", INT4OID}}},
	{"rules",
	 RULES_COLUMNS,
	 {{"id", INT8OID},
	  {"rule", TEXTOID},
	  {"confidence", FLOAT8OID},
	  {"weight", FLOAT8OID},
	  {"support", INT8OID},
	  {"predictions", INT8OID},
	  {"object_identity", BOOLOID},
	  {"head", INT4ARRAYOID},
	  {"body", INT4ARRAYOID},
	  {"scoring", TEXTOID},
	  {"sampled", BOOLOID}}},
	{"rule_changes", 1, {{"token", INT8OID}}},
	{"atoms",
	 ATOMS_COLUMNS,
	 {{"id", INT4OID},
	  {"arity", INT4OID},
	  {"handle", BYTEAOID},
	  {"type", TEXTOID},
	  {"name", TEXTOID},
	  {"top_level", BOOLOID},
	  {"declared", BOOLOID},
	  {"strength", FLOAT8OID},
	  {"confidence", FLOAT8OID},
	  {"key_1", INT4OID},
	  {"key_2", INT4OID},
	  {"key_3", INT4OID}}},
	{"atom_targets", 3, {{"link", INT4OID}, {"position", INT4OID}, {"target", INT4OID}}},
};

void
report_altered(const Graph *graph, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("graph \"%s\" has been altered and cannot be used", NameStr(graph->name)),
			errdetail_internal("%s", detail));
	pg_unreachable();
}

static void
check_columns(const Graph *graph, GraphTable table, Relation rel)
{
	const TableShape *shape = &shapes[table];

	for (int i = 0; i < shape->ncolumns; i++)
	{
		const ColumnShape *column = &shape->columns[i];

		if (i >= RelationGetNumberOfAttributes(rel) ||
			TupleDescAttr(rel->rd_att, i)->atttypid != column->type ||
			namestrcmp(&TupleDescAttr(rel->rd_att, i)->attname, column->name) != 0)
			report_altered(graph,
						   psprintf("Column %d of table \"%s\" must be \"%s\" of type %s.", i + 1,
									shape->name, column->name, format_type_be(column->type)));
	}
}

/* The table is locked. */
void
graph_check_table(const Graph *graph, GraphTable table, Oid id)
{
	char kind = get_rel_relkind(id);
	Relation rel;

	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		report_altered(graph, psprintf("It has no table \"%s\".", shapes[table].name));
	rel = table_open(id, NoLock);
	check_columns(graph, table, rel);
	table_close(rel, NoLock);
}

/* One of a graph's tables, locked and checked. */
Oid
graph_table_id(const Graph *graph, GraphTable table)
{
	Oid id;

	if (table < CORE_TABLES)
		return graph->tables[table];
	id = RangeVarGetRelid(makeRangeVar(pstrdup(NameStr(graph->name)),
									   unconstify(char *, shapes[table].name), -1),
						  AccessShareLock, true);
	graph_check_table(graph, table, id);
	return id;
}

/*
 * Open one of a graph's tables.  Our locks keep other sessions from altering
 * it, but not a trigger or policy of this one; hence the second check.
 */
Relation
graph_table_open(const Graph *graph, GraphTable table, LOCKMODE lock)
{
	Relation rel = table_open(graph_table_id(graph, table), lock);

	if (!graph->valid)
		check_columns(graph, table, rel);
	return rel;
}

const char *
graph_table_name(GraphTable table)
{
	return shapes[table].name;
}

int
graph_column_count(GraphTable table)
{
	return shapes[table].ncolumns;
}

Oid
graph_column_type(GraphTable table, int column)
{
	return shapes[table].columns[column].type;
}

char *
graph_column_list(GraphTable table)
{
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; i < shapes[table].ncolumns; i++)
		appendStringInfo(&list, "%s%s", i > 0 ? ", " : "", shapes[table].columns[i].name);
	return list.data;
}

/* The sequence that proposes ids for "terms", "rules" or "atoms". */
Oid
graph_sequence(const Graph *graph, GraphTable table)
{
	char *name = psprintf("%s_id_seq", shapes[table].name);
	Oid sequence = get_relname_relid(name, graph->schema);

	if (get_rel_relkind(sequence) != RELKIND_SEQUENCE)
		report_altered(graph, psprintf("It has no sequence \"%s\".", name));
	return sequence;
}
