/*
 * formats.c
 *	  Telling the format of a file of triples, and passing its triples on.
 *
 * Content that can only be one format decides.  Otherwise the file's extension
 * does, and failing that, the look of the first statement.
 */
#include "postgres.h"

#include "io/rdf.h"
#include "io/triples.h"
#include "store/terms.h"

const char *const triple_format_names[] = {"auto",	 "tsv",	   "csv",	"ntriples", "nquads",
										   "turtle", "rdfxml", "table", NULL};

static const struct
{
	const char *extension;
	TripleFormat format;
} extensions[] = {
	{".csv", FORMAT_CSV},	 {".nt", FORMAT_NQUADS}, {".nq", FORMAT_NQUADS},
	{".ttl", FORMAT_TURTLE}, {".n3", FORMAT_TURTLE},
};

static TripleFormat
format_by_extension(const char *path)
{
	size_t length = strlen(path);

	if (length > 3 && pg_strcasecmp(path + length - 3, ".gz") == 0)
		length -= 3;
	for (int i = 0; i < lengthof(extensions); i++)
	{
		size_t size = strlen(extensions[i].extension);

		if (length > size &&
			pg_strncasecmp(path + length - size, extensions[i].extension, size) == 0)
			return extensions[i].format;
	}
	return FORMAT_AUTO;
}

static bool
next_statement_line(Slice *sample, Slice *line)
{
	while (next_sample_line(sample, line))
	{
		*line = slice_trim(*line);
		if (line->length > 0 && line->data[0] != '#')
			return true;
	}
	return false;
}

/* A start tag is followed by attributes, as an IRI in angle brackets cannot be. */
static bool
looks_like_xml(Slice sample)
{
	Slice text = slice_trim(sample);
	const char *close = memchr(text.data, '>', text.length);
	const char *attribute = close != NULL ? slice_find(slice_between(text.data, close), "xmlns")
										  : NULL;

	return slice_starts_with(text, "<?xml ") || slice_starts_with(text, "<!--") ||
		   slice_starts_with(text, "<!DOCTYPE") ||
		   (slice_starts_with(text, "<") && attribute != NULL && is_space(attribute[-1]) &&
			strchr(":=", attribute[5]) != NULL);
}

static bool
is_directive(Slice line)
{
	const char *word_end = line.data;
	Slice rest;

	if (line.data[0] != '@' && slice_count(line, '\t') >= 2)
		return false;
	while (word_end < slice_end(line) && !is_space(*word_end) && *word_end != '<' &&
		   *word_end != ':')
		word_end++;
	rest = slice_trim(slice_between(word_end, slice_end(line)));
	line = slice_between(line.data + (line.data[0] == '@'), word_end);
	if (slice_is_caseless(line, "base"))
		return slice_starts_with(rest, "<") && count_rdf_terms(rest, NULL) == 1;
	return slice_is_caseless(line, "prefix") &&
		   (slice_find(rest, ": ") || slice_find(rest, ":<") || slice_find(rest, ":\t")) &&
		   slice_has(rest, '<');
}

static bool
is_rdf_line(Slice line)
{
	Slice rest;
	int terms = count_rdf_terms(line, &rest);

	return (terms == 3 || terms == 4) && slice_starts_with(rest, ".") &&
		   (line.data[0] == '_' || iri_is_absolute(slice_between(line.data + 1, slice_end(line))));
}

/* Is the first statement Turtle, rather than a row of names in angle brackets? */
static bool
looks_like_turtle(Slice line)
{
	Slice rest;
	int terms = count_rdf_terms(line, &rest);
	char last = slice_end(line)[-1];
	int tabs = slice_count(line, '\t');

	if (terms == 0)
		return tabs < 2 && (slice_starts_with(line, "[ ") || slice_starts_with(line, "[]") ||
							slice_is(line, "["));
	if (terms == 1 && (slice_starts_with(rest, ",") || slice_starts_with(rest, ";")))
		return false;
	if (tabs >= 2)
		return terms >= 2 && (last == ';' || last == ',') &&
			   iri_is_absolute(slice_between(line.data + 1, slice_end(line)));
	return last == '.' || last == ';' || last == ',' || last == '[' || last == '(' ||
		   (terms < 3 && rest.length == 0);
}

static TripleFormat
detect_format(const TripleReader *reader)
{
	TripleFormat named = format_by_extension(bytes_name(reader->input->bytes));
	Slice sample = input_sample(reader->input);
	Slice line;
	int others = 0;

	if (looks_like_xml(sample))
		return FORMAT_RDFXML;
	if (reader->columns != NIL || reader->delimiter != 0 || reader->header != ANSWER_OPEN ||
		!next_statement_line(&sample, &line))
		return named != FORMAT_AUTO ? named : FORMAT_TABLE;
	if (is_directive(line) || (named == FORMAT_TURTLE && looks_like_turtle(line)))
		return FORMAT_TURTLE;
	if (!is_rdf_line(line))
		return named == FORMAT_NQUADS	 ? named
			   : looks_like_turtle(line) ? FORMAT_TURTLE
			   : named != FORMAT_AUTO	 ? named
										 : FORMAT_TABLE;

	/* It starts as N-Triples, of which N-Quads and Turtle are both supersets. */
	while (named == FORMAT_AUTO && next_statement_line(&sample, &line))
	{
		others += is_directive(line) || slice_end(line)[-1] == ';' || slice_end(line)[-1] == ',';
	}
	return named == FORMAT_TURTLE || others > 0 ? FORMAT_TURTLE : FORMAT_NQUADS;
}

/* Read the whole input.  The callback runs in memory that is reset for each line. */
void
read_triples(TripleReader *reader)
{
	MemoryContext caller = CurrentMemoryContext;

	switch (reader->format != FORMAT_AUTO ? reader->format : detect_format(reader))
	{
		case FORMAT_NTRIPLES:
		case FORMAT_NQUADS:
			read_rdf_lines(reader);
			break;
		case FORMAT_TURTLE:
			read_turtle(reader);
			break;
		case FORMAT_RDFXML:
			read_rdfxml(reader);
			break;
		case FORMAT_CSV:
			read_table(reader, FORMAT_CSV);
			break;
		default:
			read_table(reader, reader->format);
			break;
	}
	MemoryContextSwitchTo(caller);
}

/* Pass on three names in UTF-8, or reject the line that they came from. */
void
deliver_triple(TripleReader *reader, Slice *names)
{
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		const char *problem = decode_own_iri(&names[i]);

		if (problem == NULL && !input_to_server(reader->input, &names[i]))
			return;
		names[i] = unquote_name(names[i]);
		if (problem != NULL || (problem = name_problem(names[i])) != NULL)
		{
			input_reject(reader->input, problem, NULL);
			return;
		}
	}
	reader->callback(names, reader->arg);
}
