/*
 * wave.c
 *	  The nodes around a start, found a level at a time.
 */
#include "postgres.h"

#include "traverse/wave.h"

/* How many edges are tested before the new nodes among them are put away. */
#define GATHER_CHUNK 1024

/* Level 0 is the start, which does not count as seen unless the caller adds it. */
void
wave_begin(Wave *wave, const Traversal *traversal, Sweep *sweep, int32 start)
{
	*wave = (Wave){traversal, sweep, .max_levels = 8};
	wave->levels = palloc(wave->max_levels * sizeof(Level));
	wave->levels[0] = level_of_nodes(&start, 1);
}

static void
gather(Wave *wave, const Entry *entries, int count)
{
	int32 added[GATHER_CHUNK];

	intlist_append(&wave->found, added, nodeset_add_neighbours(&wave->seen, entries, count, added));
}

static void
gather_admitted(Wave *wave, const Entry *entries, int count)
{
	for (int i = 0; i < count; i++)
	{
		if (!nodeset_has(&wave->seen, entries[i].neighbour) &&
			traversal_admits(wave->traversal, &entries[i]))
			gather(wave, &entries[i], 1);
	}
}

/* Find the next level, which is empty if the wave has run out. */
Level
wave_advance(Wave *wave)
{
	const Entry *entries;
	int64 count;

	wave->found.count = 0;
	sweep_start(wave->sweep, wave->levels[wave->depth].nodes, wave->levels[wave->depth].count);
	while ((count = sweep_next(wave->sweep, &entries)) > 0)
	{
		for (int64 i = 0; i < count; i += GATHER_CHUNK)
		{
			CHECK_FOR_INTERRUPTS();
			if (wave->traversal->admits == NULL)
				gather(wave, entries + i, Min(count - i, GATHER_CHUNK));
			else
				gather_admitted(wave, entries + i, Min(count - i, GATHER_CHUNK));
		}
	}

	if (++wave->depth == wave->max_levels)
		wave->levels = repalloc_huge(wave->levels, (wave->max_levels *= 2) * sizeof(Level));
	wave->levels[wave->depth] = level_of_nodes(wave->found.values, wave->found.count);
	return wave->levels[wave->depth];
}
