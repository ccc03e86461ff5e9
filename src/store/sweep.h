/*
 * sweep.h
 *	  The reader's way of streaming the edges of many nodes.
 */
#ifndef ATOMKG_SWEEP_H
#define ATOMKG_SWEEP_H

#include "store/reader.h"

/* Zeroed, it is empty.  The ids may come in any order, and more than once. */
typedef struct RelationSet
{
	bool any;
	int count;
	const int32 *ids;
} RelationSet;

typedef struct Sweep Sweep;

extern Sweep *sweep_create(Reader *reader, RelationSet outgoing, RelationSet incoming);
extern void sweep_start(Sweep *sweep, const int32 *nodes, int64 count);
extern int64 sweep_next(Sweep *sweep, const Entry **entries);

#endif
