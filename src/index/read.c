/*
 * read.c
 *	  Reading a range of keys, a leaf at a time.
 */
#include "postgres.h"

#include "access/visibilitymap.h"

#include "index/private.h"

/* The leaf must still be locked: see "Visibility" in README.md. */
static void
test_visibility_map(Relation heap, Buffer *vmbuffer, EntryBatch *batch)
{
	BlockNumber previous = InvalidBlockNumber;
	bool all_visible = false;

	for (int i = 0; i < batch->count; i++)
	{
		BlockNumber block = ItemPointerGetBlockNumber(&batch->entries[i].tid);

		if (block != previous)
			all_visible = VM_ALL_VISIBLE(heap, block, vmbuffer);
		batch->all_visible[i] = all_visible;
		previous = block;
	}
}

/*
 * Read up to "limit" entries from the start of a range, and move its start
 * past them.  The batch may come back empty before the range is done.
 *
 * batch->all_visible is filled in only if "heap" is given; *vmbuffer is then
 * as for visibilitymap_get_status().  No lock is held on entry or on exit.
 */
void
adjacency_read(Relation index, KeyRange *range, int limit, Relation heap, Buffer *vmbuffer,
			   EntryBatch *batch)
{
	Buffer buffer = lock_leaf_for_reading(index, &range->from);
	Page page = BufferGetPage(buffer);

	Assert(!range->done && limit > 0);
	batch->block = BufferGetBlockNumber(buffer);
	batch->count = leaf_unpack_range(index, buffer, range, limit, batch->entries);
	if (heap != NULL)
		test_visibility_map(heap, vmbuffer, batch);

	if (batch->count == limit)
	{
		range->from = batch->entries[limit - 1];
		range->from.tid.ip_posid++;
	}
	else
	{
		range->from = page_special(page)->high;
		range->done = entry_compare(&range->from, &range->to) > 0 || page_is_rightmost(page);
	}
	UnlockReleaseBuffer(buffer);
}
