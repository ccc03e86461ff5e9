/*
 * table.h
 *	  Tables of triples: cutting rows into cells, and finding a table's layout.
 */
#ifndef ATOMKG_IO_TABLE_H
#define ATOMKG_IO_TABLE_H

#include "io/triples.h"

#define MAX_CELLS 256

#define QUOTED_HINT                                                                                \
	"Pass quoted => true if the quotes are CSV quoting, or false if they belong to the names."

typedef struct Cell
{
	Slice text;	 /* as typed, without padding */
	bool quoted; /* is the whole of it in CSV quotes? */
} Cell;

typedef struct Row
{
	int typed; /* the cells that were there */
	int count; /* less the empty ones at the end; at most MAX_CELLS */
	bool open; /* the last cell has a quote that is not closed */
	Cell cells[MAX_CELLS];
} Row;

typedef struct Layout
{
	char delimiter; /* a space stands for any run of spaces and tabs */
	int width;
	int columns[TRIPLE_WIDTH];
	int64 first_line; /* of the data */
	Slice header;	  /* as typed; empty if there is none */
	bool full_stops;  /* rows end in " ." */
	Answer quoted;
	bool bare_commas; /* a comma has been seen outside quotes */
} Layout;

/* What a row says about the meaning of quotes. */
typedef enum QuoteEvidence
{
	QUOTES_ABSENT,
	QUOTES_AMBIGUOUS,
	QUOTES_IN_NAMES,
	QUOTES_OF_CSV
} QuoteEvidence;

/* cells.c */
extern Slice trim_padding(Slice text);
extern bool is_csv_quoted(Slice text);
extern Slice csv_unquote(Slice text);
extern Slice without_full_stop(Slice line);
extern void split_row(Slice line, const Layout *layout, Row *row);
extern QuoteEvidence weigh_quotes(const Row *row, Layout *layout);

/* layout.c */
extern int column_role(Slice name, int *rank);
extern void find_layout(const TripleReader *reader, TripleFormat format, Layout *layout);

#endif
