/*
 * terms.c
 *	  Reading the dictionary.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "common/sql.h"
#include "common/view.h"
#include "store/access.h"
#include "store/terms.h"

/* A batch names the same few relations again and again.  Longer names are not remembered. */
#define RECENT_SLOTS 512
#define RECENT_NAME_BYTES 240

typedef struct RecentName
{
	uint64 round; /* the slot is empty unless this is recent.round */
	int32 id;
	int32 length;
	char name[RECENT_NAME_BYTES];
} RecentName;

/* What has been looked up in one table under one view. */
static struct
{
	uint64 round;
	View view;
	Oid table;
	Oid index;
	RecentName slots[RECENT_SLOTS];
} recent;

/*
 * Take the angle brackets off a name.  They count as quoting only if there are
 * none inside, so that a stored name always stands for itself.
 */
Slice
unquote_name(Slice name)
{
	Slice inner = {name.data + 1, name.length - 2};

	if (name.length >= 2 && name.data[0] == '<' && slice_end(name)[-1] == '>' &&
		!slice_has(inner, '<') && !slice_has(inner, '>'))
		return inner;
	return name;
}

/* Why an unquoted name cannot be stored, or NULL. */
const char *
name_problem(Slice name)
{
	if (name.length == 0)
		return "a name cannot be empty";
	if (name.length > MAX_NAME_BYTES)
		return psprintf("a name has %d bytes, but the limit is %d", name.length, MAX_NAME_BYTES);
	return NULL;
}

static int32
lookup_in_index(Relation table, Oid index_id, Datum name)
{
	Relation index = index_open(index_id, NoLock);
	IndexScanDesc scan = index_beginscan(table, index, GetActiveSnapshot(), 1, 0);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	Oid collation = index->rd_indcollation[0];
	int32 id = NO_TERM;
	ScanKeyData key;

	ScanKeyEntryInitialize(&key, 0, 1, HTEqualStrategyNumber, InvalidOid, collation, F_TEXTEQ,
						   name);
	index_rescan(scan, &key, 1, NULL, 0);
	while (id == NO_TERM && index_getnext_slot(scan, ForwardScanDirection, slot))
	{
		slot_getsomeattrs(slot, TERMS_COLUMNS);
		if (!slot->tts_isnull[TERMS_ID] && !slot->tts_isnull[TERMS_NAME] &&
			DatumGetBool(
				DirectFunctionCall2Coll(texteq, collation, name, slot->tts_values[TERMS_NAME])))
			id = DatumGetInt32(slot->tts_values[TERMS_ID]);
	}
	ExecDropSingleTupleTableSlot(slot);
	index_endscan(scan);
	index_close(index, NoLock);
	return id;
}

static int32
lookup_by_sql(const Graph *graph, Datum name)
{
	SqlArgs args = {0};
	Datum id;

	sql_add_arg(&args, TEXTOID, name);
	if (!sql_value(psprintf("SELECT id::pg_catalog.int4 FROM %s.terms WHERE name" SQL_EQ "$1",
							graph->quoted),
				   &args, SQL_LOOKUP, &id))
		return NO_TERM;
	return DatumGetInt32(id);
}

/* The index to look names up in, or InvalidOid.  Outdates the recent names if need be. */
static Oid
name_index(Relation table)
{
	static const AttrNumber column = TERMS_NAME + 1;

	if (direct_access_obstacle(table, ACL_SELECT) != NULL)
		return InvalidOid;
	if (recent.table != RelationGetRelid(table) || !view_is_current(&recent.view))
	{
		recent.round++;
		recent.table = InvalidOid;
		view_capture(&recent.view, TopMemoryContext);
		recent.index = find_index(table, HASH_AM_OID, &column, 1);
		recent.table = RelationGetRelid(table);
	}
	return recent.index;
}

static int32
lookup_directly(Relation table, Oid index, Slice name)
{
	RecentName *slot = &recent.slots[slice_hash(name) % RECENT_SLOTS];
	int32 id;

	if (slot->round == recent.round && slice_equal(name, (Slice){slot->name, slot->length}))
		return slot->id;
	id = lookup_in_index(table, index, slice_to_datum(name));
	if (name.length <= RECENT_NAME_BYTES)
	{
		slot->round = recent.round;
		slot->id = id;
		slot->length = name.length;
		memcpy(slot->name, name.data, name.length);
	}
	return id;
}

/* The id of an unquoted name under the active snapshot, or NO_TERM. */
int32
term_lookup(const Graph *graph, Slice name)
{
	Relation table = graph_table_open(graph, TABLE_TERMS, NoLock);
	Oid index = name_index(table);
	int32 id = OidIsValid(index) ? lookup_directly(table, index, name)
								 : lookup_by_sql(graph, slice_to_datum(name));

	table_close(table, NoLock);
	return Max(id, NO_TERM);
}

/* The name of an id under the active snapshot, if it has one. */
bool
term_name(const Graph *graph, int32 id, Slice *name)
{
	SqlArgs args = {0};
	Datum value;

	sql_add_arg(&args, INT4OID, Int32GetDatum(id));
	if (!sql_value(psprintf("SELECT name::pg_catalog.text FROM %s.terms WHERE id" SQL_EQ "$1",
							graph->quoted),
				   &args, SQL_LOOKUP, &value))
		return false;
	*name = slice_of_datum(value);
	return true;
}

/* How text shows an id that has no name. */
Slice
stand_in_name(int32 id)
{
	return slice_of_string(psprintf("#%d", id));
}

/* For an export that has written so many "things" with stand-in names. */
void
warn_of_unnamed(int64 count, const char *things)
{
	if (count > 0)
		ereport(WARNING,
				errmsg("%lld of the %s have ids without a name", (long long) count, things),
				errdetail("Such an id is written like #17, which would be loaded as a name."));
}
