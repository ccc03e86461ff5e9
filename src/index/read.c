/*
 * read.c
 *	  Reading ranges of keys, a leaf at a time.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "storage/buf_internals.h"

#include "common/compat.h"
#include "index/private.h"

/* The heap is locked by the caller, and so cannot be truncated. */
void
adjacency_read_begin(EntryReader *reader, Relation index, Relation heap, Snapshot snapshot)
{
	memset(reader, 0, offsetof(EntryReader, entries));
	reader->index = index;
	reader->snapshot = snapshot;
	reader->heap = heap;
	reader->test_visibility = true;
}

/* The leaf must still be locked: see "Visibility" in README.md. */
static void
test_visibility_map(EntryReader *reader, Buffer leaf)
{
	const Entry *entries = reader->entries;
	int count = reader->count;

	Assert(BufferIsLocal(leaf) ||
		   LWLockHeldByMe(BufferDescriptorGetContentLock(GetBufferDescriptor(leaf - 1))));
	memset(reader->all_visible, true, count);
	for (int i = 0; i < count;)
	{
		const BlockIdData *block = &entries[i].tid.ip_blkid;
		int first = i++;

		while (i < count && memcmp(&entries[i].tid.ip_blkid, block, sizeof(BlockIdData)) == 0)
			i++;
		if (!VM_ALL_VISIBLE(reader->heap, BlockIdGetBlockNumber(block), &reader->vmbuffer))
			memset(&reader->all_visible[first], false, i - first);
	}
}

/* Before an entry is followed into the heap, whose own error would not name the index. */
void
adjacency_check_tid(EntryReader *reader, const Entry *entry)
{
	BlockNumber block = ItemPointerGetBlockNumber(&entry->tid);

	if (block >= reader->heap_length)
		reader->heap_length = RelationGetNumberOfBlocks(reader->heap);
	if (block >= reader->heap_length)
		report_damage(reader->index, reader->block, "An entry points past the end of the table.");
}

/* Lock the leaf that is responsible for a key, and start an empty batch from it. */
static Buffer
begin_batch(EntryReader *reader, const Entry *key, LeafGuide *guide)
{
	Buffer leaf = guide != NULL ? lock_leaf_by_guide(reader->index, key, guide)
								: lock_leaf_for_reading(reader->index, key);

	compat_check_snapshot_age(reader->snapshot, reader->index, BufferGetPage(leaf));
	reader->block = BufferGetBlockNumber(leaf);
	reader->count = 0;
	return leaf;
}

/* Add up to "limit" entries of a range that starts on the leaf, and move its start past them. */
static void
extend_batch(EntryReader *reader, Buffer leaf, KeyRange *range, int limit)
{
	Page page = BufferGetPage(leaf);
	int count = leaf_unpack_range(reader->index, leaf, range, limit,
								  reader->entries + reader->count);

	reader->count += count;
	if (count == limit)
	{
		range->from = reader->entries[reader->count - 1];
		range->from.tid.ip_posid++;
	}
	else
	{
		range->from = page_special(page)->high;
		range->done = entry_compare(&range->from, &range->to) > 0 || page_is_rightmost(page);
	}
}

static void
end_batch(EntryReader *reader, Buffer leaf)
{
	if (reader->test_visibility)
		test_visibility_map(reader, leaf);
	UnlockReleaseBuffer(leaf);
}

/*
 * Read up to "limit" entries from the start of a range, and move its start
 * past them.  The batch may come back empty before the range is done.  No lock
 * is held on entry or on exit.
 */
void
adjacency_read(EntryReader *reader, KeyRange *range, int limit)
{
	Buffer leaf = begin_batch(reader, &range->from, NULL);

	Assert(!range->done && limit > 0);
	extend_batch(reader, leaf, range, limit);
	end_batch(reader, leaf);
}

static void
start_range(RangeSeries *series)
{
	const LabelRange *labels = &series->labels[series->label];

	series->range.from = entry_before(series->nodes[0], labels->first, PG_INT32_MIN);
	series->range.to = entry_after(series->nodes[0], labels->last, PG_INT32_MAX);
	series->range.done = false;
}

RangeSeries
range_series(const int32 *nodes, int64 nnodes, const LabelRange *labels, int nlabels)
{
	RangeSeries series = {nodes, nlabels > 0 ? nnodes : 0, labels, nlabels};

	if (series.nnodes > 0)
		start_range(&series);
	return series;
}

/* Move on to the next range, unless there is none. */
static bool
next_range(RangeSeries *series)
{
	if (++series->label == series->nlabels)
	{
		series->label = 0;
		series->nodes++;
		if (--series->nnodes == 0)
			return false;
	}
	start_range(series);
	return true;
}

/* As adjacency_read(), but for all ranges of a series that lie on one leaf, under one lock. */
void
adjacency_read_series(EntryReader *reader, RangeSeries *series)
{
	Buffer leaf = begin_batch(reader, &series->range.from, series->guide);
	const PageSpecial *special = page_special(BufferGetPage(leaf));

	/* Merging the tail may write that many entries past the limit. */
	int room = MAX_LEAF_ENTRIES - special->ntail;

	Assert(series->nnodes > 0);
	do
		extend_batch(reader, leaf, &series->range, room - reader->count);
	while (series->range.done && next_range(series) &&
		   entry_compare(&series->range.from, &special->high) < 0);
	end_batch(reader, leaf);
}

void
adjacency_read_end(EntryReader *reader)
{
	if (BufferIsValid(reader->vmbuffer))
		ReleaseBuffer(reader->vmbuffer);
	reader->vmbuffer = InvalidBuffer;
}
