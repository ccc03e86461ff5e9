/*
 * index.h
 *	  What the layers above may do with an atomkg index, past the executor.
 */
#ifndef ATOMKG_INDEX_H
#define ATOMKG_INDEX_H

#include "storage/buf.h"
#include "utils/relcache.h"

#include "common/sorter.h"
#include "index/entry.h"

/* No leaf holds more entries than this. */
#define MAX_LEAF_ENTRIES ((int) (BLCKSZ / (sizeof(int32) + sizeof(ItemPointerData))))

/* The keys from "from" to "to" that a reader has still to see.  "to" comes from entry_after(). */
typedef struct KeyRange
{
	Entry from;
	Entry to;
	bool done;
} KeyRange;

/* Entries of one leaf, in order. */
typedef struct EntryBatch
{
	BlockNumber block; /* where they were found, for error messages */
	int count;
	Entry entries[MAX_LEAF_ENTRIES];
	bool all_visible[MAX_LEAF_ENTRIES]; /* is the row known to be visible to everyone? */
} EntryBatch;

/* handler.c */
extern bool is_adjacency_index(Relation index);
extern bool index_is_usable(Relation index);

/* read.c */
extern void adjacency_read(Relation index, KeyRange *range, int limit, Relation heap,
						   Buffer *vmbuffer, EntryBatch *batch);

/* build.c */
extern Sorter *adjacency_sorter_begin(int memory_kb);
extern void adjacency_sorter_put(Sorter *sorter, const int32 *triple, ItemPointerData tid);
extern void adjacency_insert_sorted(Relation index, Sorter *sorter);

#endif
