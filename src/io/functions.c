/*
 * functions.c
 *	  The SQL functions that read files of triples.
 */
#include "postgres.h"

#include "funcapi.h"

#include "common/options.h"
#include "io/triples.h"
#include "store/loader.h"

/* The arguments of load_triples() and read_triples() */
enum
{
	ARG_SOURCE,
	ARG_FORMAT,
	ARG_ON_ERROR
};

static Input *
open_source(FunctionCallInfo fcinfo)
{
	static const char *const formats[] = {"auto", "tsv", NULL};

	(void) option_argument(fcinfo, ARG_FORMAT, "format", formats);
	return input_open(fcinfo, ARG_SOURCE, ARG_ON_ERROR);
}

PG_FUNCTION_INFO_V1(atomkg_load_triples);
Datum
atomkg_load_triples(PG_FUNCTION_ARGS)
{
	Input *input = open_source(fcinfo);
	TripleLoader *loader = loader_begin(graph_for_loading(fcinfo));
	int64 counts[3];

	read_table(input, loader_add, loader);
	input_close(input);
	loader_end(loader, &counts[0], &counts[1]);
	counts[2] = input->skipped;
	return counts_result(fcinfo, counts, lengthof(counts));
}

static void
emit_triple(const Slice *names, void *fcinfo)
{
	Datum row[TRIPLE_WIDTH];

	for (int i = 0; i < TRIPLE_WIDTH; i++)
		row[i] = slice_to_datum(names[i]);
	emit_row(fcinfo, row, NULL);
	for (int i = 0; i < TRIPLE_WIDTH; i++)
		pfree(DatumGetPointer(row[i]));
}

PG_FUNCTION_INFO_V1(atomkg_read_triples);
Datum
atomkg_read_triples(PG_FUNCTION_ARGS)
{
	Input *input = open_source(fcinfo);

	InitMaterializedSRF(fcinfo, 0);
	read_table(input, emit_triple, fcinfo);
	input_close(input);
	PG_RETURN_VOID();
}
