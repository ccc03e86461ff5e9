/*
 * rdfxml.c
 *	  RDF/XML, through the library in raptor/.
 *
 * The parser is fed a line at a time.  Its triples are passed on only after it
 * has returned, since a trigger may use libxml2 too.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "io/raptor/interface.h"

/*
 * raptor needs a base.  Where the caller has none, it gets this one, which is then
 * taken off again.
 */
#define STAND_IN_ROOT "atomkg://base"
#define STAND_IN_BASE STAND_IN_ROOT "/none/"

typedef struct XmlReader
{
	TripleReader *reader;
	const XmlLibrary *library;
	XmlParser *parser;
	MemoryContextCallback on_free;
	Guard guard;
	char complaint[200]; /* the parser's first */
	const RdfTerm *arriving;
	List *triples; /* of the current line */
} XmlReader;

static Slice
own_copy(Slice text, bool is_iri)
{
	const char *stand_in = slice_starts_with(text, STAND_IN_BASE) ? STAND_IN_BASE : STAND_IN_ROOT;

	if (is_iri && slice_starts_with(text, stand_in))
		text = slice_between(text.data + strlen(stand_in), slice_end(text));
	return text.length > 0 ? slice_copy(text) : slice_of_string("");
}

static void
keep_triple(void *arg)
{
	XmlReader *xml = arg;
	RdfTerm *terms = palloc(TRIPLE_WIDTH * sizeof(RdfTerm));

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		const RdfTerm *term = &xml->arriving[i];

		terms[i] = (RdfTerm){term->kind, own_copy(term->value, term->kind == RDF_IRI),
							 slice_of_string(""), slice_of_string("")};
		if (term->kind == RDF_LITERAL)
		{
			terms[i].datatype = own_copy(term->datatype, true);
			terms[i].language = own_copy(term->language, false);
		}
	}
	xml->triples = lappend(xml->triples, terms);
}

static bool
on_triple(const RdfTerm *terms, void *arg)
{
	XmlReader *xml = arg;

	xml->arriving = terms;
	return guard_call(&xml->guard, keep_triple, xml);
}

static void
on_error(const char *message, void *arg)
{
	XmlReader *xml = arg;

	if (xml->complaint[0] == '\0')
		strlcpy(xml->complaint, message, sizeof(xml->complaint));
}

static void
free_parser(void *arg)
{
	XmlReader *xml = arg;

	xml->library->end(xml->parser);
}

static void
feed(XmlReader *xml, Slice text, bool is_last)
{
	Input *input = xml->reader->input;
	bool parsed = xml->library->feed(xml->parser, text, is_last);
	ListCell *cell;

	guard_rethrow(&xml->guard);
	if (!parsed || xml->complaint[0] != '\0')
		input_fail(input,
				   xml->complaint[0] != '\0'
					   ? utf8_excerpt(slice_trim(slice_of_string(xml->complaint)))
					   : "invalid XML",
				   input->skip_errors ? UNSKIPPABLE_HINT : NULL);
	foreach(cell, xml->triples)
		deliver_rdf_triple(xml->reader, lfirst(cell));
	xml->triples = NIL;
}

/* The XML declaration at the start of a text, or an empty slice there. */
static Slice
find_declaration(Slice text)
{
	const char *end = slice_starts_with(slice_trim(text), "<?xml ") ? slice_find(text, "?>") : NULL;

	return slice_between(text.data, end != NULL ? end + 2 : text.data);
}

/*
 * Editors save a file in another encoding and leave its declaration alone.  So a
 * mark or the caller counts for more, and "UTF-8" for no more than no declaration.
 */
static void
use_declared_encoding(Input *input, Slice declaration)
{
	const char *at = slice_find(declaration, "encoding");
	const char *name;
	int encoding;

	if (at == NULL || input->encoding != ENCODING_UNKNOWN)
		return;
	while (at < slice_end(declaration) - 1 && *at != '"' && *at != '\'')
		at++;
	for (name = at + 1; name < slice_end(declaration) && *name != *at;)
		name++;
	name = utf8_excerpt(slice_between(at + 1, name));
	encoding = encoding_by_name(name);
	if (encoding == ENCODING_UNKNOWN)
		input_fail(input, psprintf("the declared encoding \"%s\" is unknown", name),
				   "Name one with the argument \"encoding\".");
	if (encoding >= 0 && encoding != PG_UTF8)
		input->encoding = encoding;
}

/* raptor would take an external entity for an empty one, and say nothing. */
static void
refuse_external_entities(const Input *input, Slice text)
{
	const char *at;

	while ((at = slice_find(text, "<!ENTITY")) != NULL)
	{
		Slice head = {at, 0};

		while (slice_end(head) < slice_end(text) && strchr("\"'>", *slice_end(head)) == NULL)
			head.length++;
		if (slice_find(head, "SYSTEM") != NULL || slice_find(head, "PUBLIC") != NULL)
			input_fail(input, "external entities are not read",
					   "Put the entity's text in the file.");
		text = slice_between(slice_end(head), slice_end(text));
	}
}

static XmlReader *
start_parser(TripleReader *reader)
{
	typedef const XmlLibrary *(*Entrance)(void);
	XmlReader *xml = palloc0(sizeof(XmlReader));

	xml->reader = reader;
	xml->guard.memory = CurrentMemoryContext;
	xml->library = ((Entrance) load_external_function("$libdir/atomkg_rdfxml", "atomkg_xml_library",
													  true, NULL))();
	xml->parser = xml->library->begin(reader->base_iri.length > 0
										  ? slice_to_string(reader->base_iri)
										  : STAND_IN_BASE,
									  (XmlSinks){on_triple, on_error, xml});
	if (xml->parser == NULL)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
				errmsg("could not start the RDF/XML parser"));
	xml->on_free = (MemoryContextCallback){free_parser, xml, NULL};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &xml->on_free);
	return xml;
}

void
read_rdfxml(TripleReader *reader)
{
	Input *input = reader->input;
	XmlReader *xml = start_parser(reader);
	Slice declaration = find_declaration(input_sample(input));
	bool in_declaration = declaration.length > 0;

	use_declared_encoding(input, declaration);
	refuse_external_entities(input, input_sample(input));
	input->is_stream = true;

	/* The parser gets UTF-8, so the file's own declaration gives way to one that says so. */
	MemoryContextSwitchTo(input->line_memory);
	feed(xml, slice_of_string("<?xml version=\"1.0\" encoding=\"UTF-8\"?>"), false);
	while (input_next_line(input))
	{
		Slice line = input->line;
		const char *end = in_declaration ? slice_find(line, "?>") : NULL;

		if (end != NULL)
			line = slice_between(end + 2, slice_end(line));
		in_declaration &= end == NULL;
		refuse_external_entities(input, line);
		if (!in_declaration)
			feed(xml, slice_of_string(psprintf("%.*s%s", line.length, line.data, input->ending)),
				 false);
	}
	feed(xml, slice_of_string(""), true);
}
