/*
 * level.c
 *	  The nodes at one depth of a search, in the index's order.
 */
#include "postgres.h"

#include "common/intlist.h"
#include "store/reader.h"
#include "traverse/level.h"

/* From this size on, a level is sorted faster byte by byte than by comparisons. */
#define RADIX_SORT_FROM 256

static inline uint8
sort_byte(int32 node, int shift)
{
	return ((uint32) node ^ SIGN_BIT) >> shift;
}

/* One stable pass of a radix sort. */
static void
distribute(const int32 *from, int32 *to, int64 count, int shift)
{
	int64 places[PG_UINT8_MAX + 2] = {0};

	CHECK_FOR_INTERRUPTS();
	for (int64 i = 0; i < count; i++)
		places[sort_byte(from[i], shift) + 1]++;
	for (int i = 1; i < lengthof(places); i++)
		places[i] += places[i - 1];
	for (int64 i = 0; i < count; i++)
		to[places[sort_byte(from[i], shift)]++] = from[i];
}

/* Make a level of nodes in any order, repeated or not.  Their array serves as scratch space. */
Level
level_of_nodes(int32 *nodes, int64 count)
{
	int32 *sorted;
	int64 distinct = 1;

	if (count == 0)
		return (Level){0};
	sorted = palloc_extended(count * sizeof(int32), MCXT_ALLOC_HUGE);
	memcpy(sorted, nodes, count * sizeof(int32));
	if (count < RADIX_SORT_FROM)
		sort_int32(sorted, count);
	else
	{
		for (int shift = 0; shift < 32; shift += 2 * BITS_PER_BYTE)
		{
			distribute(sorted, nodes, count, shift);
			distribute(nodes, sorted, count, shift + BITS_PER_BYTE);
		}
	}
	for (int64 i = 1; i < count; i++)
	{
		if (sorted[i] != sorted[distinct - 1])
			sorted[distinct++] = sorted[i];
	}
	return (Level){sorted, distinct};
}

bool
level_has(Level level, int32 node)
{
	int place = gallop(level.nodes, 0, (int) level.count, node);

	return place < level.count && level.nodes[place] == node;
}
