/*
 * side_tables.c
 *	  The tables that say more about a graph's triples, and that triggers keep in step.
 *
 * A foreign key would make a plain TRUNCATE of the triples an error.  Like one,
 * the triggers act as the side table's owner and see the latest rows, so that they
 * depend on neither the privileges nor the isolation level of whoever deletes.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "common/intlist.h"
#include "common/sql.h"
#include "index/entry.h"
#include "store/side_tables.h"

#define BATCH_TRIPLES 10000

/* Since they borrow an owner's rights, the triggers serve no table but a graph's triples. */
TriggerData *
triples_trigger(FunctionCallInfo fcinfo, bool for_each_row)
{
	TriggerData *data = (TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(data->tg_event) ||
		(bool) TRIGGER_FIRED_FOR_ROW(data->tg_event) != for_each_row ||
		strcmp(RelationGetRelationName(data->tg_relation), "triples") != 0 ||
		RelationGetNumberOfAttributes(data->tg_relation) < TRIPLE_WIDTH)
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function %s() must be an AFTER trigger for each %s of a graph's triples",
					   get_func_name(fcinfo->flinfo->fn_oid), for_each_row ? "row" : "statement"));
	return data;
}

/*
 * The side table of that name, locked for writing.  Its id is InvalidOid if it is gone
 * or, with "only_used", empty.
 */
static SideTable
open_side_table(Relation triples, const char *name, bool only_used)
{
	Oid schema = RelationGetNamespace(triples);
	Relation table = try_table_open(get_relname_relid(name, schema), RowExclusiveLock);
	SideTable side = {.schema = quote_identifier(get_namespace_name(schema))};

	if (table == NULL)
		return side;
	if (!only_used || table->rd_rel->relkind != RELKIND_RELATION ||
		RelationGetNumberOfBlocks(table) > 0)
		side.id = RelationGetRelid(table);
	side.owner = table->rd_rel->relowner;
	table_close(table, NoLock);
	return side;
}

SideTable
require_side_table(Relation triples, const char *name)
{
	SideTable side = open_side_table(triples, name, false);

	if (!OidIsValid(side.id))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("table %s.%s does not exist", side.schema, name));
	return side;
}

/* False if the row holds no triple, as after a change of the table's columns. */
bool
slot_triple(TupleTableSlot *row, int32 *triple)
{
	slot_getsomeattrs(row, TRIPLE_WIDTH);
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		if (row->tts_isnull[i] || TupleDescAttr(row->tts_tupleDescriptor, i)->atttypid != INT4OID)
			return false;
		triple[i] = DatumGetInt32(row->tts_values[i]);
	}
	return true;
}

/* An UPDATE may have left a triple as it was. */
static void
remove_properties(const SideTable *side, IntList *columns)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "atomkg old triples",
												  ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	SqlArgs args = {0};

	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		sql_add_arg(&args, INT4ARRAYOID,
					make_int4_array(columns[i].values, (int) columns[i].count));
		columns[i].count = 0;
	}
	sql_run_as(side->owner,
			   psprintf("DELETE FROM %1$s.triple_properties p USING " SQL_TRIPLE_ARRAYS
						" gone (subject, relation, object)"
						" WHERE (p.subject, p.relation, p.object)" SQL_EQ
						"(gone.subject, gone.relation, gone.object) AND NOT EXISTS ("
						"SELECT FROM %1$s.triples t WHERE (t.subject, t.relation, t.object)" SQL_EQ
						"(p.subject, p.relation, p.object))",
						side->schema),
			   &args, NULL, NULL);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}

static void
follow_rows(const SideTable *side, const TriggerData *data)
{
	TupleTableSlot *row = MakeSingleTupleTableSlot(RelationGetDescr(data->tg_relation),
												   &TTSOpsMinimalTuple);
	IntList columns[TRIPLE_WIDTH] = {{0}};
	int32 triple[TRIPLE_WIDTH];

	/* Other triggers read the same rows. */
	tuplestore_select_read_pointer(data->tg_oldtable,
								   tuplestore_alloc_read_pointer(data->tg_oldtable,
																 EXEC_FLAG_REWIND));
	tuplestore_rescan(data->tg_oldtable);
	while (tuplestore_gettupleslot(data->tg_oldtable, true, false, row))
	{
		if (!slot_triple(row, triple))
			continue;
		for (int i = 0; i < TRIPLE_WIDTH; i++)
			intlist_append(&columns[i], &triple[i], 1);
		if (columns[0].count == BATCH_TRIPLES)
			remove_properties(side, columns);
	}
	ExecDropSingleTupleTableSlot(row);
	if (columns[0].count > 0)
		remove_properties(side, columns);
}

static void
empty_side_table(Relation triples, const char *name)
{
	SideTable side = open_side_table(triples, name, true);

	if (OidIsValid(side.id))
		sql_run_as(side.owner, psprintf("DELETE FROM %s.%s", side.schema, name), NULL, NULL, NULL);
}

/* After DELETE, UPDATE or TRUNCATE: remove what was said of the triples that are gone. */
PG_FUNCTION_INFO_V1(atomkg_follow_triples);
Datum
atomkg_follow_triples(PG_FUNCTION_ARGS)
{
	TriggerData *data = triples_trigger(fcinfo, false);
	SideTable side;

	if (TRIGGER_FIRED_BY_TRUNCATE(data->tg_event))
	{
		empty_side_table(data->tg_relation, "triple_properties");
		empty_side_table(data->tg_relation, "unique_values");
	}
	else if (data->tg_oldtable != NULL &&
			 OidIsValid((side = open_side_table(data->tg_relation, "triple_properties", true)).id))
		follow_rows(&side, data);
	return PointerGetDatum(NULL);
}
