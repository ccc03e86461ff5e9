/*
 * lookup.c
 *	  Finding the rows of a graph's table that have a value in one column.
 *
 * This is for callers that look up many single rows, and would spend most of their
 * time starting the executor.  Where no index may be read, it runs SQL all the same.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "common/compat.h"
#include "common/sql.h"
#include "store/access.h"
#include "store/lookup.h"

/* The way to the rows by one column */
typedef struct Way
{
	bool known;
	IndexScanDesc scan; /* or else: */
	const char *sql;
	ScanKeyData key;
} Way;

struct Lookup
{
	MemoryContext memory;
	const Graph *graph;
	GraphTable kind;
	Relation table;
	bool direct;
	TupleTableSlot *row;
	Way ways[MAX_GRAPH_COLUMNS];
};

typedef struct Relay
{
	LookupCallback callback;
	void *arg;
	bool wanted;
} Relay;

/* It reads under the snapshot that is active now. */
Lookup *
lookup_begin(const Graph *graph, GraphTable table)
{
	Lookup *lookup = palloc(sizeof(Lookup));

	*lookup = (Lookup){CurrentMemoryContext, graph, table,
					   graph_table_open(graph, table, AccessShareLock)};
	lookup->direct = direct_access_obstacle(lookup->table, ACL_SELECT) == NULL;
	lookup->row = table_slot_create(lookup->table, NULL);
	return lookup;
}

static char *
lookup_sql(const Lookup *lookup, int column)
{
	TupleDesc columns = RelationGetDescr(lookup->table);
	StringInfoData sql;

	initStringInfo(&sql);
	for (int i = 0; i < graph_column_count(lookup->kind); i++)
		appendStringInfo(&sql, "%s %s::%s", i == 0 ? "SELECT" : ",",
						 NameStr(TupleDescAttr(columns, i)->attname),
						 format_type_be_qualified(graph_column_type(lookup->kind, i)));
	appendStringInfo(&sql, " FROM %s.%s WHERE %s" SQL_EQ "$1", lookup->graph->quoted,
					 graph_table_name(lookup->kind),
					 NameStr(TupleDescAttr(columns, column)->attname));
	return sql.data;
}

static void
find_way(const Lookup *lookup, int column, Way *way)
{
	Oid id = lookup->direct ? find_equality_index(lookup->table, (AttrNumber) (column + 1))
							: InvalidOid;
	Relation index;

	way->known = true;
	if (!OidIsValid(id))
	{
		way->sql = lookup_sql(lookup, column);
		return;
	}
	index = index_open(id, NoLock);
	way->scan = compat_index_beginscan(lookup->table, index, GetActiveSnapshot(), 1);
	ScanKeyEntryInitializeWithInfo(&way->key, 0, 1,
								   index->rd_rel->relam == HASH_AM_OID ? HTEqualStrategyNumber
																	   : BTEqualStrategyNumber,
								   InvalidOid, index->rd_indcollation[0],
								   &lookup_type_cache(graph_column_type(lookup->kind, column),
													  TYPECACHE_EQ_OPR_FINFO)
										->eq_opr_finfo,
								   0);
}

static void
relay_row(TupleTableSlot *row, void *arg)
{
	Relay *relay = arg;

	relay->wanted = relay->wanted && relay->callback(row, relay->arg);
}

void
lookup_rows(Lookup *lookup, int column, Datum value, LookupCallback callback, void *arg)
{
	MemoryContext caller = MemoryContextSwitchTo(lookup->memory);
	Way *way = &lookup->ways[column];
	TupleTableSlot *row = lookup->row;
	SqlArgs args;

	if (!way->known)
		find_way(lookup, column, way);
	MemoryContextSwitchTo(caller);
	if (way->scan == NULL)
	{
		args.count = 0;
		sql_add_arg(&args, graph_column_type(lookup->kind, column), value);
		sql_run(way->sql, &args, SQL_LOOKUP, relay_row, &(Relay){callback, arg, true});
		return;
	}

	way->key.sk_argument = value;
	MemoryContextSwitchTo(lookup->memory);
	index_rescan(way->scan, &way->key, 1, NULL, 0);
	for (bool wanted = true; wanted && index_getnext_slot(way->scan, ForwardScanDirection, row);)
	{
		CHECK_FOR_INTERRUPTS();
		MemoryContextSwitchTo(caller);
		slot_getallattrs(row);
		if (!way->scan->xs_recheck ||
			(!row->tts_isnull[column] &&
			 DatumGetBool(FunctionCall2Coll(&way->key.sk_func, way->key.sk_collation, value,
											row->tts_values[column]))))
			wanted = callback(row, arg);
		MemoryContextSwitchTo(lookup->memory);
	}
	MemoryContextSwitchTo(caller);
}

void
lookup_end(Lookup *lookup)
{
	ExecDropSingleTupleTableSlot(lookup->row);
	for (Way *way = lookup->ways; way < lookup->ways + lengthof(lookup->ways); way++)
	{
		Relation index = way->scan != NULL ? way->scan->indexRelation : NULL;

		if (index == NULL)
			continue;
		index_endscan(way->scan);
		index_close(index, NoLock);
	}
	table_close(lookup->table, NoLock);
}
