/*
 * reader.c
 *	  The one reader: a node's visible edges, or a relation's.
 *
 * It works on any table whose first three columns are a triple with an atomkg
 * index, and shows what a SELECT under the active snapshot would.
 *
 * Decoded neighbourhoods are kept for as long as the view is the same.  An open
 * reader belongs to its caller and lives in the caller's memory, so an error
 * frees it, and a nested call gets one of its own.  A closed one waits in the
 * transaction's memory for the next call.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "common/settings.h"
#include "common/view.h"
#include "store/access.h"
#include "store/reader.h"
#include "store/visibility.h"

/*
 * A node's edges are read READ_CHUNK at a time, and a run that has LONG_RUN
 * neighbours at the end of a chunk is left unfinished.  A hub thus costs its
 * number of labels, not of edges, until someone asks for more.
 */
#define READ_CHUNK 96
#define LONG_RUN 32

/* One lookup in the index takes about as long as reading this many entries. */
#define ENTRIES_PER_PROBE 64

typedef struct NodeSlot
{
	int32 node;
	char status;
	Neighbourhood *edges;
} NodeSlot;

#define SH_PREFIX nodemap
#define SH_ELEMENT_TYPE NodeSlot
#define SH_KEY_TYPE int32
#define SH_KEY node
#define SH_HASH_KEY(table, key) murmurhash32(key)
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct Reader
{
	MemoryContext memory;
	MemoryContextCallback on_free;
	View view;
	Oid heap_id;
	Oid index_id;

	MemoryContext edge_memory;
	nodemap_hash *nodes;
	PageMap *pages;

	/* The neighbourhood being decoded */
	Run *runs;
	int nruns;
	int max_runs;
	int32 *neighbours;
	int nneighbours;
	int max_neighbours;

	EntryReader batch; /* while the reader is open */
};

struct RelationScan
{
	Relation index;
	IndexScanDesc scan;
	TupleTableSlot *slot;
};

static Reader *idle_reader = NULL;

static void
forget_reader(void *reader)
{
	if (idle_reader == reader)
		idle_reader = NULL;
}

static Reader *
create_reader(Relation heap)
{
	static const AttrNumber columns[TRIPLE_WIDTH] = {SUBJECT + 1, RELATION + 1, OBJECT + 1};
	MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "atomkg reader",
												 ALLOCSET_DEFAULT_SIZES);
	Reader *reader = MemoryContextAlloc(memory, sizeof(Reader));

	memset(reader, 0, offsetof(Reader, batch));
	reader->memory = memory;
	reader->on_free = (MemoryContextCallback){forget_reader, reader, NULL};
	MemoryContextRegisterResetCallback(memory, &reader->on_free);
	view_capture(&reader->view, memory);
	reader->heap_id = RelationGetRelid(heap);
	reader->index_id = find_index(heap, InvalidOid, columns, TRIPLE_WIDTH);

	reader->edge_memory =
		GenerationContextCreate(memory, "atomkg edges", 0, ALLOCSET_DEFAULT_INITSIZE,
								Max(ALLOCSET_DEFAULT_INITSIZE,
									Min(1024 * 1024, MAXALIGN(cache_budget() / 16))));
	reader->nodes = nodemap_create(memory, 64, NULL);
	reader->pages = pagemap_begin(memory);
	reader->max_runs = READ_CHUNK;
	reader->runs = MemoryContextAlloc(memory, reader->max_runs * sizeof(Run));
	reader->max_neighbours = READ_CHUNK;
	reader->neighbours = MemoryContextAlloc(memory, reader->max_neighbours * sizeof(int32));
	return reader;
}

static Reader *
take_reader(Relation heap)
{
	Reader *reader = idle_reader;

	if (reader != NULL && reader->heap_id == RelationGetRelid(heap) &&
		view_is_current(&reader->view))
	{
		idle_reader = NULL;
		MemoryContextSetParent(reader->memory, CurrentMemoryContext);
		return reader;
	}
	if (reader != NULL)
		MemoryContextDelete(reader->memory);
	return create_reader(heap);
}

/*
 * Open a reader on a table that the caller has locked.  Where only SQL would
 * give the right rows, return NULL and a sentence that says why.
 */
Reader *
reader_open(Oid table, const char **obstacle)
{
	Relation heap = table_open(table, NoLock);
	Reader *reader = NULL;

	if ((*obstacle = direct_access_obstacle(heap, ACL_SELECT)) == NULL)
		reader = take_reader(heap);
	if (reader != NULL && !OidIsValid(reader->index_id))
	{
		*obstacle = "It has no valid atomkg index on all its rows.";
		MemoryContextDelete(reader->memory);
		reader = NULL;
	}
	if (reader == NULL)
	{
		table_close(heap, NoLock);
		return NULL;
	}

	adjacency_read_begin(&reader->batch, index_open(reader->index_id, AccessShareLock), heap,
						 GetActiveSnapshot());
	pgstat_count_index_scan(reader->batch.index);

	/* The heap's lock catches deletions; the index's, entries that arrive after their row. */
	PredicateLockRelation(reader->batch.heap, reader->batch.snapshot);
	PredicateLockRelation(reader->batch.index, reader->batch.snapshot);
	return reader;
}

static bool
over_budget(const Reader *reader)
{
	return MemoryContextMemAllocated(reader->memory, true) > cache_budget();
}

void
reader_close(Reader *reader)
{
	adjacency_read_end(&reader->batch);
	index_close(reader->batch.index, NoLock);
	table_close(reader->batch.heap, NoLock);

	if (idle_reader != NULL)
		MemoryContextDelete(idle_reader->memory);
	if (over_budget(reader))
		MemoryContextDelete(reader->memory);
	else
	{
		MemoryContextSetParent(reader->memory, TopTransactionContext);
		idle_reader = reader;
	}
}

static void
free_neighbourhood(Neighbourhood *edges)
{
	for (int i = 0; i < edges->nruns; i++)
	{
		if (edges->runs[i].grown)
			pfree(edges->runs[i].neighbours);
	}
	pfree(edges);
}

/* Drop all that is not pinned.  What is in demand is soon read again, at little cost. */
static void
evict(Reader *reader)
{
	nodemap_hash *pinned = nodemap_create(reader->memory, 64, NULL);
	nodemap_iterator iter;
	NodeSlot *slot;
	bool found;

	nodemap_start_iterate(reader->nodes, &iter);
	while ((slot = nodemap_iterate(reader->nodes, &iter)) != NULL)
	{
		if (slot->edges->pins > 0)
			nodemap_insert(pinned, slot->node, &found)->edges = slot->edges;
		else
			free_neighbourhood(slot->edges);
	}
	nodemap_destroy(reader->nodes);
	reader->nodes = pinned;
	pagemap_end(reader->pages);
	reader->pages = pagemap_begin(reader->memory);
}

/* Read the next visible entries of a range into reader->batch. */
static void
read_visible(Reader *reader, KeyRange *range, int limit)
{
	adjacency_read(&reader->batch, range, limit);
	keep_visible(reader->pages, &reader->batch);
}

/* Add the batch to the neighbourhood being decoded. */
static void
decode_batch(Reader *reader)
{
	const EntryReader *batch = &reader->batch;
	Run *run;

	if (reader->nruns + batch->count > reader->max_runs)
		reader->runs = repalloc(reader->runs, (reader->max_runs *= 2) * sizeof(Run));
	if (reader->nneighbours + batch->count > reader->max_neighbours)
		reader->neighbours = repalloc(reader->neighbours,
									  (reader->max_neighbours *= 2) * sizeof(int32));

	run = reader->nruns > 0 ? &reader->runs[reader->nruns - 1] : NULL;
	for (int i = 0; i < batch->count; i++)
	{
		const Entry *entry = &batch->entries[i];

		if (run == NULL || run->label != entry_label(entry))
		{
			run = &reader->runs[reader->nruns++];
			*run = (Run){.label = entry_label(entry), .node = entry->node};
		}
		else if (reader->neighbours[reader->nneighbours - 1] == entry->neighbour)
			continue; /* a table without a primary key has the triple twice */
		reader->neighbours[reader->nneighbours++] = entry->neighbour;
		run->count++;
	}
}

/* If the range goes on in the middle of a long run, skip the rest of that run. */
static void
skip_long_run(Reader *reader, KeyRange *range)
{
	Run *run = &reader->runs[Max(reader->nruns - 1, 0)];

	if (range->done || reader->nruns == 0 || run->count < LONG_RUN ||
		run->label != entry_label(&range->from))
		return;
	run->partial = true;
	range->from = entry_after(run->node, run->label, PG_INT32_MAX);
	range->done = run->label == GREATEST_LABEL;
}

static Neighbourhood *
read_neighbourhood(Reader *reader, int32 node)
{
	KeyRange range = {entry_before(node, LEAST_LABEL, PG_INT32_MIN),
					  entry_after(node, GREATEST_LABEL, PG_INT32_MAX), false};
	Neighbourhood *edges;
	int32 *neighbours;

	reader->nruns = reader->nneighbours = 0;
	while (!range.done)
	{
		read_visible(reader, &range, READ_CHUNK);
		decode_batch(reader);
		skip_long_run(reader, &range);
	}

	edges = MemoryContextAlloc(reader->edge_memory, sizeof(Neighbourhood) +
														reader->nruns * sizeof(Run) +
														reader->nneighbours * sizeof(int32));
	*edges = (Neighbourhood){0, reader->nruns, 0};
	neighbours = memcpy(&edges->runs[edges->nruns], reader->neighbours,
						reader->nneighbours * sizeof(int32));
	for (int i = 0; i < edges->nruns; i++)
	{
		edges->runs[i] = reader->runs[i];
		edges->runs[i].neighbours = neighbours;
		neighbours += edges->runs[i].count;
		edges->degree += run_size(&edges->runs[i]);
	}
	return edges;
}

/* A node's edges.  They and their runs stay in memory until reader_unpin(). */
Neighbourhood *
reader_pin(Reader *reader, int32 node)
{
	NodeSlot *slot = nodemap_lookup(reader->nodes, node);
	Neighbourhood *edges;
	bool found;

	if (slot != NULL)
		edges = slot->edges;
	else
	{
		if (over_budget(reader))
			evict(reader);
		edges = read_neighbourhood(reader, node);
		nodemap_insert(reader->nodes, node, &found)->edges = edges;
	}
	edges->pins++;
	return edges;
}

/* Read more of a partial run, doubling it if it is that long.  False if there was no more. */
bool
run_grow(Reader *reader, Run *run)
{
	int32 old_count = run->count;
	int32 wanted = (int32) Min((int64) old_count * 2, PG_INT32_MAX);
	int32 *neighbours = MemoryContextAllocHuge(reader->edge_memory, wanted * sizeof(int32));
	KeyRange range = {entry_after(run->node, run->label, run->neighbours[old_count - 1]),
					  entry_after(run->node, run->label, PG_INT32_MAX),
					  run->neighbours[old_count - 1] == PG_INT32_MAX};

	memcpy(neighbours, run->neighbours, old_count * sizeof(int32));
	if (run->grown)
		pfree(run->neighbours);
	run->neighbours = neighbours;
	run->grown = true;
	run->probes = 0;

	while (!range.done && run->count < wanted)
	{
		read_visible(reader, &range, Min(wanted - run->count, MAX_LEAF_ENTRIES));
		for (int i = 0; i < reader->batch.count; i++)
		{
			if (reader->batch.entries[i].neighbour != neighbours[run->count - 1])
				neighbours[run->count++] = reader->batch.entries[i].neighbour;
		}
	}
	run->partial = !range.done;
	return run->count > old_count;
}

/*
 * Is a node past the end of a partial run's array in the run?  The index is
 * asked, and once the lookups have cost as much as growing the run would, it
 * grows.  So the total is within a small factor of the better of the two ways.
 */
bool
run_probe(Reader *reader, Run *run, int32 neighbour)
{
	KeyRange range = {entry_before(run->node, run->label, neighbour),
					  entry_after(run->node, run->label, neighbour), false};

	if (++run->probes >= run->count / ENTRIES_PER_PROBE &&
		run->count * sizeof(int32) < cache_budget() / 8)
	{
		int cursor = 0;

		run_grow(reader, run);
		return run_contains(reader, run, neighbour, &cursor);
	}
	do
		read_visible(reader, &range, READ_CHUNK);
	while (!range.done && reader->batch.count == 0);
	return reader->batch.count > 0;
}

/* Scan a relation's triples: through the primary key, or else through the whole atomkg index. */
RelationScan *
relation_scan_begin(Reader *reader, int32 relation)
{
	static const AttrNumber column = RELATION + 1;
	Oid btree = find_index(reader->batch.heap, BTREE_AM_OID, &column, 1);
	RelationScan *scan = palloc(sizeof(RelationScan));
	ScanKeyData key;

	scan->index = index_open(OidIsValid(btree) ? btree : reader->index_id, NoLock);
	scan->scan = index_beginscan(reader->batch.heap, scan->index, reader->batch.snapshot, 1, 0);
	scan->slot = table_slot_create(reader->batch.heap, NULL);
	ScanKeyInit(&key, OidIsValid(btree) ? 1 : column, BTEqualStrategyNumber, F_INT4EQ,
				Int32GetDatum(relation));
	index_rescan(scan->scan, &key, 1, NULL, 0);
	return scan;
}

bool
relation_scan_next(RelationScan *scan, int32 *subject, int32 *object)
{
	CHECK_FOR_INTERRUPTS();
	if (!index_getnext_slot(scan->scan, ForwardScanDirection, scan->slot))
		return false;

	/* The atomkg index has seen to it that neither is NULL. */
	slot_getsomeattrs(scan->slot, TRIPLE_WIDTH);
	*subject = DatumGetInt32(scan->slot->tts_values[SUBJECT]);
	*object = DatumGetInt32(scan->slot->tts_values[OBJECT]);
	return true;
}

void
relation_scan_end(RelationScan *scan)
{
	ExecDropSingleTupleTableSlot(scan->slot);
	index_endscan(scan->scan);
	index_close(scan->index, NoLock);
	pfree(scan);
}
