/*
 * lookup.h
 *	  Finding the rows of a graph's table that have a value in one column.
 */
#ifndef ATOMKG_LOOKUP_H
#define ATOMKG_LOOKUP_H

#include "executor/tuptable.h"

#include "store/graph.h"

typedef struct Lookup Lookup;

/* Gets a deformed row, and returns whether to go on.  It must not use the same lookup. */
typedef bool (*LookupCallback)(TupleTableSlot *row, void *arg);

extern Lookup *lookup_begin(const Graph *graph, GraphTable table);
extern void lookup_rows(Lookup *lookup, int column, Datum value, LookupCallback callback,
						void *arg);
extern void lookup_end(Lookup *lookup);

#endif
