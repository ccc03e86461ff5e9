/*
 * read.c
 *	  Reading a range of keys, a leaf at a time.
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
	BlockNumber previous = InvalidBlockNumber;
	bool all_visible = false;

	Assert(BufferIsLocal(leaf) ||
		   LWLockHeldByMe(BufferDescriptorGetContentLock(GetBufferDescriptor(leaf - 1))));
	for (int i = 0; i < reader->count; i++)
	{
		BlockNumber block = ItemPointerGetBlockNumber(&reader->entries[i].tid);

		if (block != previous)
			all_visible = VM_ALL_VISIBLE(reader->heap, block, &reader->vmbuffer);
		reader->all_visible[i] = all_visible;
		previous = block;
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

/*
 * Read up to "limit" entries from the start of a range, and move its start
 * past them.  The batch may come back empty before the range is done.  No lock
 * is held on entry or on exit.
 */
void
adjacency_read(EntryReader *reader, KeyRange *range, int limit)
{
	Buffer buffer = lock_leaf_for_reading(reader->index, &range->from);
	Page page = BufferGetPage(buffer);

	Assert(!range->done && limit > 0);
	compat_check_snapshot_age(reader->snapshot, reader->index, page);
	reader->block = BufferGetBlockNumber(buffer);
	reader->count = leaf_unpack_range(reader->index, buffer, range, limit, reader->entries);
	if (reader->test_visibility)
		test_visibility_map(reader, buffer);

	if (reader->count == limit)
	{
		range->from = reader->entries[limit - 1];
		range->from.tid.ip_posid++;
	}
	else
	{
		range->from = page_special(page)->high;
		range->done = entry_compare(&range->from, &range->to) > 0 || page_is_rightmost(page);
	}
	UnlockReleaseBuffer(buffer);
}

void
adjacency_read_end(EntryReader *reader)
{
	if (BufferIsValid(reader->vmbuffer))
		ReleaseBuffer(reader->vmbuffer);
	reader->vmbuffer = InvalidBuffer;
}
