/*
 * turtle.c
 *	  N-Triples, N-Quads and Turtle, through serd.
 *
 * serd gives terms as they are written.  Prefixes and the base are applied here.
 */
#include "postgres.h"

#include <serd/serd.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "io/rdf.h"

/*
 * serd keeps a part of each line of N-Quads until it is freed, so it is renewed after
 * this many bytes.
 */
#define BYTES_PER_PARSER (1024 * 1024)

typedef struct Prefix
{
	Slice name;
	Slice iri;
} Prefix;

typedef struct Turtle
{
	TripleReader *reader;
	Input *input;
	SerdSyntax syntax;
	SerdReader *serd;
	MemoryContextCallback on_free;
	Guard guard;
	char complaint[200]; /* serd's first */

	Slice base;
	List *prefixes;
	bool merged_graphs;

	/* What serd has still to get of the current line, and of its ending */
	Slice unread;
	const char *unread_ending;
	int64 bytes_since_triple;
	bool labels_seen[2]; /* like _:b1, and like _:B1 */

	/* The arguments of the callback in progress */
	const SerdNode *nodes[TRIPLE_WIDTH + 3];
} Turtle;

/* The places in Turtle.nodes after a triple's own */
enum
{
	NODE_DATATYPE = TRIPLE_WIDTH,
	NODE_LANGUAGE,
	NODE_GRAPH
};

static Slice
node_text(const SerdNode *node)
{
	return node != NULL && node->buf != NULL
			   ? (Slice){(const char *) node->buf, (int) node->n_bytes}
			   : slice_of_string("");
}

static Prefix *
find_prefix(const Turtle *turtle, Slice name)
{
	ListCell *cell;

	foreach(cell, turtle->prefixes)
	{
		if (slice_equal(((Prefix *) lfirst(cell))->name, name))
			return lfirst(cell);
	}
	return NULL;
}

/* The IRI that a node stands for.  False after the line has been rejected. */
static bool
expand(Turtle *turtle, const SerdNode *node, Slice *iri)
{
	Slice text = node_text(node);
	const char *colon = memchr(text.data, ':', text.length);
	const Prefix *prefix;
	char *joined;

	if (node == NULL || node->type != SERD_CURIE)
	{
		*iri = node != NULL ? iri_resolve(turtle->base, text) : text;
		return true;
	}
	if (colon == NULL || (prefix = find_prefix(turtle, slice_between(text.data, colon))) == NULL)
	{
		input_reject(turtle->input,
					 psprintf("\"%s\" has no prefix that is declared", utf8_excerpt(text)), NULL);
		return false;
	}
	text = slice_between(colon + 1, slice_end(text));
	joined = palloc(prefix->iri.length + text.length);
	memcpy(joined, prefix->iri.data, prefix->iri.length);
	memcpy(joined + prefix->iri.length, text.data, text.length);
	*iri = (Slice){joined, prefix->iri.length + text.length};
	return true;
}

static bool
make_term(Turtle *turtle, const SerdNode *node, RdfTerm *term)
{
	*term = (RdfTerm){node->type == SERD_BLANK ? RDF_BLANK : RDF_IRI, node_text(node)};
	if (node->type != SERD_LITERAL)
		return node->type == SERD_BLANK || expand(turtle, node, &term->value);
	term->kind = RDF_LITERAL;
	term->language = node_text(turtle->nodes[NODE_LANGUAGE]);
	return expand(turtle, turtle->nodes[NODE_DATATYPE], &term->datatype);
}

static bool
accept_graph(Turtle *turtle)
{
	if (turtle->nodes[NODE_GRAPH] == NULL)
		return true;
	if (turtle->reader->format == FORMAT_NTRIPLES || turtle->syntax == SERD_TURTLE)
	{
		input_reject(turtle->input, "a triple has a graph name",
					 "N-Quads are read with format => 'nquads'.");
		return false;
	}
	if (!turtle->merged_graphs)
		ereport(NOTICE, errmsg("%s has named graphs, which are merged into one",
							   bytes_name(turtle->input->bytes)));
	turtle->merged_graphs = true;
	return true;
}

/* serd recurses for [ and (, and reports a triple at each level. */
static void
take_triple(void *arg)
{
	Turtle *turtle = arg;
	RdfTerm terms[TRIPLE_WIDTH];

	CHECK_FOR_INTERRUPTS();
	if (stack_is_too_deep())
		input_fail(turtle->input, "brackets are nested too deeply", NULL);
	turtle->bytes_since_triple = 0;
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		if (!make_term(turtle, turtle->nodes[i], &terms[i]))
			return;
	}
	if (accept_graph(turtle))
		deliver_rdf_triple(turtle->reader, terms);
}

/* A directive: a base, or with a name beside it, a prefix. */
static void
take_directive(void *arg)
{
	Turtle *turtle = arg;
	Slice iri = iri_resolve(turtle->base, node_text(turtle->nodes[0]));
	MemoryContext caller = MemoryContextSwitchTo(turtle->guard.memory);
	Prefix *prefix = turtle->nodes[1] != NULL ? find_prefix(turtle, node_text(turtle->nodes[1]))
											  : NULL;
	Slice *target = &turtle->base;

	if (turtle->nodes[1] != NULL && prefix == NULL)
	{
		prefix = palloc(sizeof(Prefix));
		*prefix = (Prefix){slice_copy(node_text(turtle->nodes[1])), slice_copy(iri)};
		turtle->prefixes = lappend(turtle->prefixes, prefix);
	}
	if (prefix != NULL)
		target = &prefix->iri;
	iri = slice_copy(iri);
	pfree(unconstify(char *, target->data));
	*target = iri;
	MemoryContextSwitchTo(caller);
}

/* After a complaint, what serd makes of the rest is not to be trusted. */
static SerdStatus
guarded(Turtle *turtle, void (*work)(void *))
{
	return turtle->complaint[0] == '\0' && guard_call(&turtle->guard, work, turtle)
			   ? SERD_SUCCESS
			   : SERD_ERR_UNKNOWN;
}

static SerdStatus
on_triple(void *handle, SerdStatementFlags flags, const SerdNode *graph, const SerdNode *subject,
		  const SerdNode *relation, const SerdNode *object, const SerdNode *datatype,
		  const SerdNode *language)
{
	Turtle *turtle = handle;
	const SerdNode *nodes[] = {subject, relation, object, datatype, language, graph};

	if (subject == NULL || relation == NULL || object == NULL ||
		(flags != 0 && turtle->syntax != SERD_TURTLE))
		return SERD_ERR_BAD_SYNTAX;
	memcpy(turtle->nodes, nodes, sizeof(nodes));
	return guarded(turtle, take_triple);
}

static SerdStatus
on_prefix(void *handle, const SerdNode *name, const SerdNode *iri)
{
	Turtle *turtle = handle;

	turtle->nodes[0] = iri;
	turtle->nodes[1] = name;
	return guarded(turtle, take_directive);
}

static SerdStatus
on_base(void *handle, const SerdNode *iri)
{
	return on_prefix(handle, NULL, iri);
}

static SerdStatus
on_error(void *handle, const SerdError *error)
{
	Turtle *turtle = handle;
	va_list arguments;

	if (turtle->complaint[0] != '\0')
		return SERD_SUCCESS;
	va_copy(arguments, *error->args); /* NOLINT(clang-analyzer-valist.Uninitialized) */
	vsnprintf(turtle->complaint, sizeof(turtle->complaint), error->fmt, arguments);
	va_end(arguments);
	return SERD_SUCCESS;
}

static char *
complaint(const Turtle *turtle)
{
	return turtle->complaint[0] != '\0'
			   ? utf8_excerpt(slice_trim(slice_of_string(turtle->complaint)))
			   : "invalid syntax";
}

static void
free_parser(void *arg)
{
	Turtle *turtle = arg;

	serd_reader_free(turtle->serd);
	turtle->serd = NULL;
}

static void
renew_parser(Turtle *turtle)
{
	free_parser(turtle);
	turtle->serd = serd_reader_new(turtle->syntax, turtle, NULL, on_base, on_prefix, on_triple,
								   NULL);
	serd_reader_set_strict(turtle->serd, true);
	serd_reader_set_error_sink(turtle->serd, on_error, turtle);
	turtle->complaint[0] = '\0';
}

/* The parser is freed with the caller's memory.  Leaves us in the input's line memory. */
static Turtle *
start_turtle(TripleReader *reader, SerdSyntax syntax)
{
	Turtle *turtle = palloc0(sizeof(Turtle));

	turtle->reader = reader;
	turtle->input = reader->input;
	turtle->syntax = syntax;
	turtle->guard.memory = CurrentMemoryContext;
	turtle->base = slice_copy(reader->base_iri);
	turtle->unread_ending = "";
	turtle->on_free = (MemoryContextCallback){free_parser, turtle, NULL};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &turtle->on_free);
	renew_parser(turtle);

	reader->input->escape_nul = reader->escape_nul;
	MemoryContextSwitchTo(reader->input->line_memory);
	return turtle;
}

/* N-Triples or N-Quads.  Each line is parsed by itself, so a bad one can be skipped. */
void
read_rdf_lines(TripleReader *reader)
{
	Turtle *turtle = start_turtle(reader, SERD_NQUADS);
	Input *input = reader->input;
	int64 bytes = 0;

	while (input_next_line(input))
	{
		Slice line = slice_trim(input->line);
		bool parsed;

		if (line.length == 0 || line.data[0] == '#')
			continue;
		parsed = serd_reader_read_string(turtle->serd, (uint8_t *) slice_to_string(line)) ==
					 SERD_SUCCESS &&
				 turtle->complaint[0] == '\0';
		guard_rethrow(&turtle->guard);
		if (!parsed)
			input_reject(
				input, complaint(turtle),
				reader->format == FORMAT_AUTO
					? "The file is read as N-Triples or N-Quads; the argument \"format\" names another format."
					: NULL);
		if (!parsed || (bytes += line.length) > BYTES_PER_PARSER)
		{
			renew_parser(turtle);
			bytes = 0;
		}
	}
}

/* serd calls its own blank nodes b1, b2 and so on, and renames the file's _:b1 to _:B1. */
static void
check_labels(Turtle *turtle, Slice line)
{
	for (const char *c; (c = slice_find(line, "_:")) != NULL;
		 line = slice_between(c + 2, slice_end(line)))
	{
		if (slice_end(line) - c > 3 && (c[2] == 'b' || c[2] == 'B') && is_digit(c[3]))
			turtle->labels_seen[c[2] == 'B'] = true;
	}
	if (turtle->labels_seen[0] && turtle->labels_seen[1])
		input_fail(
			turtle->input,
			"blank node labels like _:b1 and like _:B1 cannot be told apart in one Turtle file",
			"Rename one kind, or convert the file to N-Triples.");
}

static void
take_line(void *arg)
{
	Turtle *turtle = arg;

	if (turtle->bytes_since_triple > MAX_LINE_BYTES)
		input_fail(turtle->input,
				   psprintf("a statement is longer than the limit of %d bytes", MAX_LINE_BYTES),
				   NULL);
	if (!input_next_line(turtle->input))
		return;
	check_labels(turtle, turtle->input->line);
	turtle->unread = turtle->input->line;
	turtle->unread_ending = turtle->input->ending;
	turtle->bytes_since_triple += turtle->unread.length + 1;
}

/* serd gets a byte at a time, so that the input's line is always the one that it is in. */
static size_t
read_byte(void *byte, size_t size, size_t count, void *handle)
{
	Turtle *turtle = handle;

	*(char *) byte = '\0';
	if (turtle->unread.length == 0 && *turtle->unread_ending == '\0' &&
		guarded(turtle, take_line) != SERD_SUCCESS)
		return 0;
	if (turtle->unread.length > 0)
	{
		*(char *) byte = *turtle->unread.data++;
		turtle->unread.length--;
	}
	else if (*turtle->unread_ending != '\0')
		*(char *) byte = *turtle->unread_ending++;
	return *(char *) byte != '\0';
}

static int
no_read_error(void *handle)
{
	return 0;
}

void
read_turtle(TripleReader *reader)
{
	Turtle *turtle = start_turtle(reader, SERD_TURTLE);
	SerdStatus status;

	reader->input->is_stream = true;
	status = serd_reader_read_source(turtle->serd, read_byte, no_read_error, turtle, NULL, 1);
	guard_rethrow(&turtle->guard);
	if (status > SERD_FAILURE || turtle->complaint[0] != '\0')
		input_fail(reader->input, complaint(turtle),
				   reader->input->skip_errors ? UNSKIPPABLE_HINT : NULL);
}
