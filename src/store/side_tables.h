/*
 * side_tables.h
 *	  The tables that say more about a graph's triples, and that triggers keep in step.
 */
#ifndef ATOMKG_SIDE_TABLES_H
#define ATOMKG_SIDE_TABLES_H

#include "commands/trigger.h"

typedef struct SideTable
{
	Oid id;
	Oid owner;
	const char *schema; /* as an SQL identifier */
} SideTable;

extern TriggerData *triples_trigger(FunctionCallInfo fcinfo, bool for_each_row);
extern SideTable require_side_table(Relation triples, const char *name);
extern bool slot_triple(TupleTableSlot *row, int32 *triple);

#endif
