/*
 * leaf.c
 *	  The packed form of a leaf.  Other files see only arrays of entries.
 *
 * Functions that take a buffer expect it locked, and its header checked.
 */
#include "postgres.h"

#include "index/private.h"

/* Set in an element of run_ends if the run's direction is IN. */
#define RUN_IN 0x8000

/* The arrays of a leaf. */
typedef struct Leaf
{
	const PageSpecial *special;
	int32 *nodes;
	int32 *relations;
	int32 *neighbours;
	uint16 *node_ends;
	uint16 *run_ends;
	ItemPointerData *tids;
	Entry *tail;
} Leaf;

/* A place in the packed part: an entry, and the run and node that it belongs to. */
typedef struct Position
{
	int node;
	int run;
	int entry;
} Position;

#define ST_SORT sort_entries
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) entry_compare(a, b)
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static Size
packed_part_bytes(const PageSpecial *special)
{
	return INTALIGN(special->nnodes * NODE_BYTES + special->nruns * RUN_BYTES +
					special->nitems * ENTRY_BYTES);
}

Size
leaf_used_bytes(const PageSpecial *special)
{
	return packed_part_bytes(special) + special->ntail * sizeof(Entry);
}

static Leaf
leaf_arrays(Page page)
{
	Leaf leaf;

	leaf.special = page_special(page);
	leaf.nodes = (int32 *) PageGetContents(page);
	leaf.relations = leaf.nodes + leaf.special->nnodes;
	leaf.neighbours = leaf.relations + leaf.special->nruns;
	leaf.node_ends = (uint16 *) (leaf.neighbours + leaf.special->nitems);
	leaf.run_ends = leaf.node_ends + leaf.special->nnodes;
	leaf.tids = (ItemPointerData *) (leaf.run_ends + leaf.special->nruns);
	leaf.tail = (Entry *) (PageGetContents(page) + packed_part_bytes(leaf.special));
	return leaf;
}

static bool
starts_node(const Entry *previous, const Entry *entry)
{
	return previous == NULL || previous->node != entry->node;
}

static bool
starts_run(const Entry *previous, const Entry *entry)
{
	return starts_node(previous, entry) || entry_label(previous) != entry_label(entry);
}

/* What an entry takes when packed after "previous", which is NULL for the first. */
Size
entry_packed_bytes(const Entry *previous, const Entry *entry)
{
	return ENTRY_BYTES + (starts_run(previous, entry) ? RUN_BYTES : 0) +
		   (starts_node(previous, entry) ? NODE_BYTES : 0);
}

Size
leaf_packed_bytes(const Entry *entries, int count)
{
	Size bytes = 0;

	for (int i = 0; i < count; i++)
		bytes += entry_packed_bytes(i > 0 ? &entries[i - 1] : NULL, &entries[i]);
	return bytes;
}

static void
set_counts(PageSpecial *special, const Entry *entries, int count)
{
	special->nitems = count;
	special->nnodes = special->nruns = special->ntail = 0;
	for (int i = 0; i < count; i++)
	{
		const Entry *previous = i > 0 ? &entries[i - 1] : NULL;

		special->nnodes += starts_node(previous, &entries[i]);
		special->nruns += starts_run(previous, &entries[i]);
	}
}

/* Replace the content of a leaf with sorted entries.  Any subset of what it held fits. */
void
leaf_pack(Page page, const Entry *entries, int count)
{
	PageSpecial *special = page_special(page);
	Leaf leaf;
	int node = -1;
	int run = -1;

	set_counts(special, entries, count);
	if (leaf_used_bytes(special) > PAGE_CAPACITY)
		elog(ERROR, "%d entries do not fit in an atomkg leaf", count);
	page_set_used(page, leaf_used_bytes(special));

	leaf = leaf_arrays(page);
	for (int i = 0; i < count; i++)
	{
		const Entry *entry = &entries[i];
		const Entry *previous = i > 0 ? entry - 1 : NULL;

		if (starts_node(previous, entry))
			leaf.nodes[++node] = entry->node;
		if (starts_run(previous, entry))
			leaf.relations[++run] = entry->relation;
		leaf.node_ends[node] = run + 1;
		leaf.run_ends[run] = (i + 1) | (entry->direction == DIRECTION_IN ? RUN_IN : 0);
		leaf.neighbours[i] = entry->neighbour;
		leaf.tids[i] = entry->tid;
	}
}

/* leaf_pack() as a WAL record of its own.  The buffer is exclusively locked. */
void
leaf_rewrite(Relation index, Buffer buffer, const Entry *entries, int count)
{
	GenericXLogState *record = GenericXLogStart(index);

	leaf_pack(GenericXLogRegisterBuffer(record, buffer, GENERIC_XLOG_FULL_IMAGE), entries, count);
	GenericXLogFinish(record);
}

/* How many more entries the tail takes, such that the leaf can always be repacked. */
int
leaf_tail_room(Page page)
{
	const PageSpecial *special = page_special(page);
	int most = (int) ((PAGE_CAPACITY - packed_part_bytes(special)) /
					  (NODE_BYTES + RUN_BYTES + ENTRY_BYTES));

	return Min(most, MAX_TAIL) - special->ntail;
}

void
leaf_append(Page page, const Entry *entries, int count)
{
	PageSpecial *special = page_special(page);

	Assert(count <= leaf_tail_room(page));
	memcpy(leaf_arrays(page).tail + special->ntail, entries, count * sizeof(Entry));
	special->ntail += count;
	page_set_used(page, leaf_used_bytes(special));
}

/* The first index in [low, high) whose value is at least "value". */
static int
lower_bound(const int32 *values, int low, int high, int32 value)
{
	while (low < high)
	{
		int middle = (low + high) / 2;

		if (values[middle] < value)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static Label
run_label(const Leaf *leaf, int run)
{
	return make_label(leaf->relations[run],
					  leaf->run_ends[run] & RUN_IN ? DIRECTION_IN : DIRECTION_OUT);
}

/* The ends of a run and of a node; clamped, so that damage cannot lead us off the page. */
static int
run_end(const Leaf *leaf, int run)
{
	return run < 0 ? 0 : Min(leaf->run_ends[run] & ~RUN_IN, leaf->special->nitems);
}

static int
node_end(const Leaf *leaf, int node)
{
	return node < 0 ? 0 : Min(leaf->node_ends[node], leaf->special->nruns);
}

/* The first packed entry that is not below the key, leaving the TID aside. */
static Position
leaf_seek(const Leaf *leaf, const Entry *key)
{
	Position at;
	bool same_node;
	int runs_end;

	at.node = lower_bound(leaf->nodes, 0, leaf->special->nnodes, key->node);
	same_node = at.node < leaf->special->nnodes && leaf->nodes[at.node] == key->node;

	at.run = node_end(leaf, at.node - 1);
	runs_end = same_node ? node_end(leaf, at.node) : at.run;
	while (at.run < runs_end && run_label(leaf, at.run) < entry_label(key))
		at.run++;

	at.entry = run_end(leaf, at.run - 1);
	if (at.run < runs_end && run_label(leaf, at.run) == entry_label(key))
		at.entry = lower_bound(leaf->neighbours, at.entry, run_end(leaf, at.run), key->neighbour);
	return at;
}

/* Copy packed entries of the range.  Returns how many, or -1 if some belong to no node. */
static int
unpack_sorted(const Leaf *leaf, const KeyRange *range, int limit, Entry *entries)
{
	Position at = leaf_seek(leaf, &range->from);
	int count = 0;

	for (; at.node < leaf->special->nnodes; at.node++)
	{
		for (; at.run < node_end(leaf, at.node); at.run++)
		{
			Entry entry = entry_before(leaf->nodes[at.node], run_label(leaf, at.run), 0);
			int end = run_end(leaf, at.run);

			for (; at.entry < end; at.entry++)
			{
				entry.neighbour = leaf->neighbours[at.entry];
				entry.tid = leaf->tids[at.entry];
				if (count == limit || entry_compare(&entry, &range->to) > 0)
					return count;
				if (count > 0 || entry_compare(&entry, &range->from) >= 0)
					entries[count++] = entry;
			}
		}
	}
	return at.entry == leaf->special->nitems ? count : -1;
}

/* Merge the tail's part of the range into "count" sorted entries, and keep the first "limit". */
static int
merge_tail(const Leaf *leaf, const KeyRange *range, int limit, Entry *entries, int count)
{
	Entry extra[MAX_TAIL];
	int nextra = 0;
	int total;

	for (int i = 0; i < leaf->special->ntail; i++)
	{
		if (entry_compare(&leaf->tail[i], &range->from) >= 0 &&
			entry_compare(&leaf->tail[i], &range->to) <= 0)
			extra[nextra++] = leaf->tail[i];
	}
	sort_entries(extra, nextra);

	total = count + nextra;
	for (int to = total - 1; nextra > 0; to--)
	{
		if (count > 0 && entry_compare(&entries[count - 1], &extra[nextra - 1]) > 0)
			entries[to] = entries[--count];
		else
			entries[to] = extra[--nextra];
	}
	return Min(total, limit);
}

/* Would these entries be safe to act on?  Block InvalidBlockNumber would extend the heap. */
static bool
entries_are_sane(const Leaf *leaf, const Entry *entries, int count)
{
	for (int i = 0; i < count; i++)
	{
		const Entry *entry = &entries[i];

		if (!OffsetNumberIsValid(entry->tid.ip_posid) || entry->direction > DIRECTION_IN ||
			!BlockNumberIsValid(ItemPointerGetBlockNumberNoCheck(&entry->tid)) ||
			(i > 0 && entry_compare(entry - 1, entry) >= 0))
			return false;
	}
	return count == 0 || (entry_compare(&entries[0], &leaf->special->low) >= 0 &&
						  entry_compare(&entries[count - 1], &leaf->special->high) < 0);
}

/*
 * Copy the first "limit" entries of the range, in order, and return how many
 * there are.  Whatever the limit, "entries" must have MAX_LEAF_ENTRIES places.
 */
int
leaf_unpack_range(Relation index, Buffer buffer, const KeyRange *range, int limit, Entry *entries)
{
	Leaf leaf = leaf_arrays(BufferGetPage(buffer));
	int count = unpack_sorted(&leaf, range, limit, entries);

	if (count >= 0 && leaf.special->ntail > 0)
		count = merge_tail(&leaf, range, limit, entries, count);
	if (count < 0 || !entries_are_sane(&leaf, entries, count))
		report_damage(index, BufferGetBlockNumber(buffer),
					  "The leaf's entries are invalid or out of order.");
	return count;
}

/* Copy all entries of a leaf. */
int
leaf_unpack(Relation index, Buffer buffer, Entry *entries)
{
	const PageSpecial *special = page_special(BufferGetPage(buffer));
	KeyRange everything = {LEAST_KEY, GREATEST_KEY, false};
	int count = leaf_unpack_range(index, buffer, &everything, MAX_LEAF_ENTRIES, entries);

	if (count != special->nitems + special->ntail)
		report_damage(index, BufferGetBlockNumber(buffer),
					  "The leaf's entries do not add up to its count.");
	return count;
}
