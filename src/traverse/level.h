/*
 * level.h
 *	  The nodes at one depth of a search, in the index's order.
 */
#ifndef ATOMKG_LEVEL_H
#define ATOMKG_LEVEL_H

/* The nodes are ascending and distinct. */
typedef struct Level
{
	const int32 *nodes;
	int64 count;
} Level;

extern Level level_of_nodes(const int32 *nodes, int64 count);
extern bool level_has(Level level, int32 node);

#endif
