/*
 * sorter.c
 *	  Sorting records of a few 32-bit words, spilling to disk when need be.
 *
 * A record goes through tuplesort as a big-endian bytea.  Most comparisons are
 * then settled by the abbreviated key, and the rest by one memcmp().
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/typcache.h"

#include "common/compat.h"
#include "common/sorter.h"

struct Sorter
{
	Tuplesortstate *sort;
	int nwords;
	bool sorted;
};

Sorter *
sorter_begin(int nwords, int memory_kb)
{
	Sorter *sorter = palloc0(sizeof(Sorter));
	Oid less = lookup_type_cache(BYTEAOID, TYPECACHE_LT_OPR)->lt_opr;

	Assert(nwords <= SORTER_MAX_WORDS);
	sorter->nwords = nwords;
	sorter->sort = tuplesort_begin_datum(BYTEAOID, less, InvalidOid, false, Max(memory_kb, 64),
										 NULL, TUPLESORT_NONE);
	return sorter;
}

void
sorter_put(Sorter *sorter, const uint32 *record)
{
	uint32 datum[1 + SORTER_MAX_WORDS];

	SET_VARSIZE(datum, VARHDRSZ + sorter->nwords * sizeof(uint32));
	for (int i = 0; i < sorter->nwords; i++)
		datum[1 + i] = pg_hton32(record[i]);
	tuplesort_putdatum(sorter->sort, PointerGetDatum(datum), false);
}

bool
sorter_next(Sorter *sorter, uint32 *record)
{
	Datum datum;
	bool isnull;
	const uint32 *words;

	if (!sorter->sorted)
		tuplesort_performsort(sorter->sort);
	sorter->sorted = true;

	if (!compat_tuplesort_getdatum(sorter->sort, &datum, &isnull))
		return false;
	words = (const uint32 *) VARDATA(DatumGetPointer(datum));
	for (int i = 0; i < sorter->nwords; i++)
		record[i] = pg_ntoh32(words[i]);
	pfree(DatumGetPointer(datum));
	return true;
}

void
sorter_end(Sorter *sorter)
{
	tuplesort_end(sorter->sort);
	pfree(sorter);
}
