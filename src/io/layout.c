/*
 * layout.c
 *	  Finding a table's delimiter, header and quoting from its first rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "io/table.h"

/* A header is looked for among this many rows. */
#define MAX_TITLE_ROWS 20

#define HEADER_HINT "Pass header => true if it is a header, or false if it is a triple."

/* The names of the columns, the likeliest first: a table may have "source" beside "subject". */
static const char *const role_names[TRIPLE_WIDTH][12] = {
	{"subject", "subj", "s", "head", "h", "entity1", "node1", "source", "src", "from", NULL},
	{"relation", "predicate", "pred", "rel", "p", "r", "property", "relationship", "edge", "type",
	 "label", NULL},
	{"object", "obj", "o", "tail", "t", "entity2", "node2", "target", "dst", "to", NULL},
};

/* The first rows of a file. */
typedef struct Sample
{
	Slice rest;
	int64 line_number;
	Slice line;
	Row row;
} Sample;

/* The position in a triple that a column's name stands for, or -1.  A lower *rank is likelier. */
int
column_role(Slice name, int *rank)
{
	name = trim_padding(is_csv_quoted(name) ? (Slice){name.data + 1, name.length - 2} : name);
	if (slice_starts_with(name, "#") || slice_starts_with(name, "?"))
		name = slice_trim((Slice){name.data + 1, name.length - 1});
	for (int role = 0; role < TRIPLE_WIDTH; role++)
	{
		for (*rank = 0; role_names[role][*rank] != NULL; (*rank)++)
		{
			if (slice_is_caseless(name, role_names[role][*rank]))
				return role;
		}
	}
	return -1;
}

/* Find the columns that a row names, and return how many of the three there are. */
static int
find_roles(const Row *row, int *columns)
{
	int best[TRIPLE_WIDTH] = {PG_INT32_MAX, PG_INT32_MAX, PG_INT32_MAX};
	int found = 0;

	for (int i = 0; i < row->count; i++)
	{
		int rank;
		int role = column_role(row->cells[i].text, &rank);

		if (role < 0 || rank >= best[role])
			continue;
		found += best[role] == PG_INT32_MAX;
		best[role] = rank;
		columns[role] = i;
	}
	return found;
}

static bool
next_row(Sample *sample, const Layout *layout)
{
	while (next_sample_line(&sample->rest, &sample->line))
	{
		CHECK_FOR_INTERRUPTS();
		sample->line_number++;
		split_row(sample->line, layout, &sample->row);
		if (sample->row.count > 0 && sample->line_number >= layout->first_line)
			return true;
	}
	return false;
}

static void
fail_at(Input *input, const Sample *sample, const char *cause, const char *hint)
{
	input->line_number = sample->line_number;
	input->line = sample->line;
	input_fail(input, cause, hint);
}

static void
use_delimiter(const TripleReader *reader, Layout *layout, char delimiter)
{
	layout->delimiter = delimiter;
	layout->quoted = reader->quoted == ANSWER_OPEN && delimiter != '\t' && delimiter != ' '
						 ? ANSWER_YES
						 : reader->quoted;
}

/* How well a delimiter fits: the rows that it gives the right width, and a header above all. */
static int
rate_delimiter(const TripleReader *reader, Slice text, Layout layout, char delimiter)
{
	Sample sample = {text};
	int columns[TRIPLE_WIDTH];
	int rating = 0;

	use_delimiter(reader, &layout, delimiter);
	layout.full_stops = true;
	for (int n = 0; next_row(&sample, &layout); n++)
	{
		Slice first = sample.row.cells[0].text;

		if (n < MAX_TITLE_ROWS && find_roles(&sample.row, columns) == TRIPLE_WIDTH)
			return PG_INT32_MAX;

		/* "Ada, livesIn, London" has three words too. */
		if (delimiter == ' ' &&
			(strchr(",;", slice_end(first)[-1]) != NULL || slice_has(sample.line, '\t')))
			continue;
		rating += sample.row.count == layout.width || (sample.row.open && sample.row.count > 1) ||
				  (delimiter == '\t' && sample.row.typed > 1);
	}
	return rating;
}

/* Tabs win a tie, since names never have them; any other tie is the caller's to settle. */
static char
choose_delimiter(const TripleReader *reader, TripleFormat format, Slice text, const Layout *layout)
{
	const char *candidates = format == FORMAT_TSV ? "\t" : "\t,; ";
	char best = format == FORMAT_CSV ? ',' : '\t';
	char rival = 0;
	int best_rating = 0;

	for (const char *c = candidates; *c != '\0'; c++)
	{
		int rating = rate_delimiter(reader, text, *layout, *c);

		if (rating > best_rating)
		{
			best = *c;
			best_rating = rating;
			rival = 0;
		}
		else if (rating == best_rating && rating > 0 && best != '\t' &&
				 (*c != ' ' || format != FORMAT_CSV))
			rival = *c;
	}
	if (rival != 0)
		input_fail(reader->input,
				   psprintf("the rows can be cut at \"%c\" as well as at \"%c\"", best, rival),
				   "Say which with the argument \"delimiter\".");
	return best;
}

static void
take_header(const TripleReader *reader, const Sample *sample, Layout *layout, bool names_columns)
{
	layout->first_line = sample->line_number + 1;
	layout->header = slice_copy(slice_trim(sample->line));
	if (layout->quoted == ANSWER_OPEN && sample->row.cells[sample->row.count - 1].quoted)
		layout->quoted = ANSWER_YES;
	if (!names_columns || reader->columns != NIL)
		return;

	find_roles(&sample->row, layout->columns);
	layout->width = sample->row.count;
	if (layout->width > TRIPLE_WIDTH)
		ereport(NOTICE, errmsg("%s: only columns %d, %d and %d are read",
							   bytes_name(reader->input->bytes), layout->columns[SUBJECT] + 1,
							   layout->columns[RELATION] + 1, layout->columns[OBJECT] + 1));
}

static bool
could_be_triple(const Row *row, const Layout *layout)
{
	bool filled = row->count == layout->width && !slice_starts_with(row->cells[0].text, "#");

	for (int i = 0; filled && i < TRIPLE_WIDTH; i++)
		filled = row->cells[layout->columns[i]].text.length > 0;
	return filled;
}

/*
 * Rows above a header are titles.  Where that would drop what may be a triple, the
 * caller must say so.
 */
static void
find_header(const TripleReader *reader, Slice text, Layout *layout)
{
	Sample *sample = palloc0(sizeof(Sample));
	Sample *first = NULL; /* that could be a triple */
	int columns[TRIPLE_WIDTH];

	sample->rest = text;
	for (int n = 0; n < MAX_TITLE_ROWS && next_row(sample, layout); n++)
	{
		if (find_roles(&sample->row, columns) == TRIPLE_WIDTH)
		{
			if (first != NULL && reader->header == ANSWER_OPEN)
				fail_at(reader->input, sample,
						"this looks like a header, but a line above it looks like a triple",
						HEADER_HINT);
			take_header(reader, sample, layout, true);
			return;
		}
		if (first == NULL && could_be_triple(&sample->row, layout))
			first = memcpy(palloc(sizeof(Sample)), sample, sizeof(Sample));
	}

	if (first != NULL && reader->header == ANSWER_YES)
		take_header(reader, first, layout, false);
	else if (first != NULL && find_roles(&first->row, columns) == TRIPLE_WIDTH - 1)
		fail_at(reader->input, first, "this may be a header, but it names only two of the columns",
				HEADER_HINT);
}

/*
 * A name may start with "#" too, so a row of the right width needs more than that, and
 * no header above.
 */
static bool
is_comment(const Row *row, const Layout *layout)
{
	Slice first = row->cells[0].text;

	if (!slice_starts_with(first, "#") || row->count != layout->width)
		return slice_starts_with(first, "#");
	return layout->header.length == 0 &&
		   (layout->delimiter == ' ' ? first.length == 1 : slice_starts_with(first, "# "));
}

/* Pass over comments at the top, and see how the first triples are written. */
static void
inspect_rows(Slice text, Layout *layout)
{
	Sample sample = {text};
	QuoteEvidence strongest = QUOTES_ABSENT;
	bool started = false;

	while (next_row(&sample, layout))
	{
		QuoteEvidence evidence;

		if (!started && is_comment(&sample.row, layout))
		{
			layout->first_line = sample.line_number + 1;
			continue;
		}
		if (!started)
			layout->full_stops = without_full_stop(sample.line).length < sample.line.length;
		started = true;
		evidence = weigh_quotes(&sample.row, layout);
		strongest = Max(strongest, evidence);
	}
	if (layout->quoted == ANSWER_OPEN && strongest >= QUOTES_IN_NAMES)
		layout->quoted = strongest == QUOTES_OF_CSV ? ANSWER_YES : ANSWER_NO;
}

static void
use_given_columns(const List *names, Layout *layout)
{
	Row row = {.count = Min(list_length(names), MAX_CELLS - 1)};

	for (int i = 0; i < row.count; i++)
		row.cells[i].text = *(const Slice *) list_nth(names, i);
	if (find_roles(&row, layout->columns) < TRIPLE_WIDTH)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("argument \"columns\" must name a subject, a relation and an object"),
			errhint(
				"For example, columns => '{subject, object, relation}'. Columns with other names are left out."));
	layout->width = row.count;
}

void
find_layout(const TripleReader *reader, TripleFormat format, Layout *layout)
{
	Slice text = input_sample(reader->input);
	char delimiter = reader->delimiter;

	*layout = (Layout){.width = TRIPLE_WIDTH, .columns = {SUBJECT, RELATION, OBJECT}};
	if (reader->columns != NIL)
		use_given_columns(reader->columns, layout);

	/* Excel's way of naming the delimiter */
	if (text.length > 5 && slice_starts_with(text, "sep=") &&
		(text.data[5] == '\r' || text.data[5] == '\n'))
	{
		delimiter = delimiter != 0 ? delimiter : text.data[4];
		layout->first_line = 2;
	}
	use_delimiter(reader, layout,
				  delimiter != 0 ? delimiter : choose_delimiter(reader, format, text, layout));
	if (reader->header != ANSWER_NO)
		find_header(reader, text, layout);
	inspect_rows(text, layout);
}
