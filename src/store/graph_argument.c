/*
 * graph_argument.c
 *	  The graph that a function works on: creating it for a writer, and queueing loads.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "common/settings.h"
#include "common/sql.h"
#include "store/graph.h"

/* The last field of our advisory lock tags.  SQL's own functions use 1 and 2. */
#define QUEUE_LOCK_CLASS 0xA70C

/* A function's last argument, or the setting. */
static const char *
graph_name_argument(FunctionCallInfo fcinfo)
{
	return PG_ARGISNULL(PG_NARGS() - 1) ? setting_graph
										: text_to_cstring(PG_GETARG_TEXT_PP(PG_NARGS() - 1));
}

/* Returns NULL if the graph is the default one and nobody has written to it yet. */
Graph *
graph_for_reading(FunctionCallInfo fcinfo)
{
	static TimestampTz noticed_in = 0;
	const char *name = graph_name_argument(fcinfo);
	Graph *graph = graph_open(name);

	if (graph != NULL)
		return graph;
	if (strcmp(name, DEFAULT_GRAPH) != 0)
		return graph_require(name);

	if (noticed_in != GetCurrentStatementStartTimestamp())
		ereport(
			NOTICE, errmsg("graph \"%s\" does not exist yet", name),
			errhint(
				"Start it with atomkg.load_triples(), atomkg.add_triple() or atomkg.create_graph()."));
	noticed_in = GetCurrentStatementStartTimestamp();
	return NULL;
}

/* Wait for the transactions that are creating the graph or loading into it, and join them. */
static void
join_queue(const char *name)
{
	uint64 hash = hash_bytes_extended((const unsigned char *) name, (int) strlen(name), 0);
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, (uint32) (hash >> 32), (uint32) hash, QUEUE_LOCK_CLASS);
	LockAcquire(&tag, ExclusiveLock, false, false);
}

/* Creates the graph if it is missing. */
Graph *
graph_for_writing(FunctionCallInfo fcinfo)
{
	const char *name = pstrdup(graph_name_argument(fcinfo));
	Graph *graph;
	SqlArgs args = {0};

	PreventCommandIfReadOnly("a change to a graph");
	if ((graph = graph_open(name)) != NULL)
		return graph;
	join_queue(name);
	if ((graph = graph_open(name)) != NULL)
		return graph;

	sql_add_arg(&args, TEXTOID, CStringGetTextDatum(name));
	sql_run("SELECT atomkg.create_graph($1)", &args, SQL_UTILITY, NULL, NULL);
	ereport(NOTICE, errmsg("created graph \"%s\"", name));
	CommandCounterIncrement();
	if ((graph = graph_open(name)) == NULL)
		elog(ERROR, "graph \"%s\" vanished on creation", name);
	return graph;
}

static bool
may_insert(Oid schema, GraphTable table)
{
	Oid id = get_relname_relid(graph_table_name(table), schema);
	bool missing = false;

	return pg_class_aclcheck_ext(id, GetUserId(), ACL_INSERT, &missing) == ACLCHECK_OK || missing ||
		   pg_attribute_aclcheck_all(id, GetUserId(), ACL_INSERT, ACLMASK_ANY) == ACLCHECK_OK;
}

/*
 * Loads take turns, because two that bring the same names in another order would
 * deadlock.  They wait holding no lock on the tables, which the transaction in
 * front may want to truncate.  Someone who cannot load must not hold them up.
 */
Graph *
graph_for_loading(FunctionCallInfo fcinfo)
{
	const char *name = graph_name_argument(fcinfo);
	Oid schema = strlen(name) < NAMEDATALEN ? get_namespace_oid(name, true) : InvalidOid;

	if (!may_insert(schema, TABLE_TRIPLES) && !may_insert(schema, TABLE_RULES) &&
		!may_insert(schema, TABLE_ATOMS))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to load into graph \"%s\"", name));
	join_queue(name);
	return graph_for_writing(fcinfo);
}
