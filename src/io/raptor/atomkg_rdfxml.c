/*
 * atomkg_rdfxml.c
 *	  raptor's RDF/XML parser, kept away from files, the network, and the
 *	  settings of libxml2 that PostgreSQL relies on.
 */
#include "postgres.h"

#include <libxml/parser.h>
#include <raptor2.h>

#include "io/raptor/interface.h"

PG_MODULE_MAGIC;

struct XmlParser
{
	raptor_parser *raptor;
	raptor_uri *base;
	XmlSinks sinks;
};

/* The hooks of libxml2, which are global. */
typedef struct XmlHooks
{
	xmlExternalEntityLoader loader;
	xmlGenericErrorFunc generic;
	void *generic_arg;
	xmlStructuredErrorFunc structured;
	void *structured_arg;
} XmlHooks;

/* Never freed, because that would call xmlCleanupParser() under PostgreSQL's feet. */
static raptor_world *world = NULL;

/* The parser whose turn it is. */
static XmlParser *running = NULL;

static void
complain(const char *message)
{
	if (running != NULL)
		running->sinks.error(message, running->sinks.arg);
}

/* raptor's own options do not cover parameter entities. */
static xmlParserInputPtr
refuse_entity(const char *url, const char *id, xmlParserCtxtPtr context)
{
	complain("external entities are not read");
	return NULL;
}

static void
ignore_error(void *arg, const char *format, ...)
{
}

static XmlHooks
enter(XmlParser *parser)
{
	XmlHooks saved = {xmlGetExternalEntityLoader(), xmlGenericError, xmlGenericErrorContext,
					  xmlStructuredError, xmlStructuredErrorContext};

	xmlSetExternalEntityLoader(refuse_entity);
	xmlSetGenericErrorFunc(NULL, ignore_error);
	xmlSetStructuredErrorFunc(NULL, NULL);
	running = parser;
	return saved;
}

static void
leave(XmlHooks saved)
{
	running = NULL;
	xmlSetExternalEntityLoader(saved.loader);
	xmlSetStructuredErrorFunc(saved.structured_arg, saved.structured);
	xmlSetGenericErrorFunc(saved.generic_arg, saved.generic);
}

/* Where raptor leaves out a part of the file, it only warns. */
static void
on_log(void *arg, raptor_log_message *message)
{
	if (message->level >= RAPTOR_LOG_LEVEL_ERROR || strstr(message->text, "kipping") != NULL)
		complain(message->text);
}

static Slice
uri_text(raptor_uri *uri)
{
	return slice_of_string(uri != NULL ? (const char *) raptor_uri_as_string(uri) : "");
}

static RdfTerm
make_term(const raptor_term *term)
{
	const raptor_term_literal_value *literal = &term->value.literal;

	if (term->type == RAPTOR_TERM_TYPE_URI)
		return (RdfTerm){RDF_IRI, uri_text(term->value.uri)};
	if (term->type == RAPTOR_TERM_TYPE_BLANK)
		return (RdfTerm){RDF_BLANK, slice_of_string((const char *) term->value.blank.string)};
	return (RdfTerm){RDF_LITERAL,
					 {(const char *) literal->string, (int) literal->string_len},
					 uri_text(literal->datatype),
					 slice_of_string(literal->language != NULL ? (const char *) literal->language
															   : "")};
}

static void
on_statement(void *arg, raptor_statement *statement)
{
	XmlParser *parser = arg;
	RdfTerm terms[TRIPLE_WIDTH] = {make_term(statement->subject), make_term(statement->predicate),
								   make_term(statement->object)};

	if (!parser->sinks.triple(terms, parser->sinks.arg))
		raptor_parser_parse_abort(parser->raptor);
}

/* An XML name cannot start with a digit, so these labels differ from every rdf:nodeID. */
static unsigned char *
new_blank_label(void *arg, unsigned char *given)
{
	static uint64 labels = 0;
	unsigned char *label = given != NULL ? given : raptor_alloc_memory(MAXINT8LEN + 1);

	if (given == NULL && label != NULL)
		snprintf((char *) label, MAXINT8LEN + 1, UINT64_FORMAT, ++labels);
	return label;
}

static bool
open_world(void)
{
	if (world == NULL && (world = raptor_new_world()) != NULL)
	{
		raptor_world_set_flag(world, RAPTOR_WORLD_FLAG_LIBXML_GENERIC_ERROR_SAVE, 0);
		raptor_world_set_flag(world, RAPTOR_WORLD_FLAG_LIBXML_STRUCTURED_ERROR_SAVE, 0);
		raptor_world_set_flag(world, RAPTOR_WORLD_FLAG_WWW_SKIP_INIT_FINISH, 1);
		raptor_world_set_flag(world, RAPTOR_WORLD_FLAG_URI_INTERNING, 0);
		raptor_world_set_log_handler(world, NULL, on_log);
		raptor_world_set_generate_bnodeid_handler(world, NULL, new_blank_label);
	}
	return world != NULL && raptor_world_open(world) == 0;
}

static bool
start_parser(XmlParser *parser, const char *base_iri)
{
	if (!open_world() || (parser->raptor = raptor_new_parser(world, "rdfxml")) == NULL ||
		(parser->base = raptor_new_uri(world, (const unsigned char *) base_iri)) == NULL)
		return false;
	raptor_parser_set_option(parser->raptor, RAPTOR_OPTION_NO_NET, NULL, 1);
	raptor_parser_set_option(parser->raptor, RAPTOR_OPTION_NO_FILE, NULL, 1);
	raptor_parser_set_option(parser->raptor, RAPTOR_OPTION_LOAD_EXTERNAL_ENTITIES, NULL, 0);
	raptor_parser_set_option(parser->raptor, RAPTOR_OPTION_STRICT, NULL, 1);
	raptor_parser_set_option(parser->raptor, RAPTOR_OPTION_NON_NFC_FATAL, NULL, 0);
	raptor_parser_set_statement_handler(parser->raptor, parser, on_statement);
	return raptor_parser_parse_start(parser->raptor, parser->base) == 0;
}

static void
end_parser(XmlParser *parser)
{
	XmlHooks saved = enter(NULL);

	raptor_free_parser(parser->raptor);
	raptor_free_uri(parser->base);
	leave(saved);
	free(parser);
}

static XmlParser *
begin_parser(const char *base_iri, XmlSinks sinks)
{
	XmlParser *parser = calloc(1, sizeof(XmlParser));
	XmlHooks saved;
	bool started;

	if (parser == NULL)
		return NULL;
	parser->sinks = sinks;
	saved = enter(parser);
	started = start_parser(parser, base_iri);
	leave(saved);
	if (!started)
		end_parser(parser);
	return started ? parser : NULL;
}

static bool
feed_parser(XmlParser *parser, Slice text, bool is_last)
{
	XmlHooks saved = enter(parser);
	int status = raptor_parser_parse_chunk(parser->raptor, (const unsigned char *) text.data,
										   text.length, is_last);

	leave(saved);
	return status == 0;
}

const XmlLibrary *
atomkg_xml_library(void)
{
	static const XmlLibrary library = {begin_parser, feed_parser, end_parser};

	return &library;
}
