/*
 * rdf.h
 *	  RDF terms as names, and names as RDF terms.  All text here is UTF-8.
 */
#ifndef ATOMKG_RDF_H
#define ATOMKG_RDF_H

#include "io/triples.h"

#define XSD "http://www.w3.org/2001/XMLSchema#"
#define RDF "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define RDF_TYPE RDF "type"

/* A name that RDF cannot spell is written as this plus its percent-encoding. */
#define OWN_IRI_PREFIX "urn:atomkg:"

#define UNSKIPPABLE_HINT                                                                           \
	"In this format, nothing after a syntax error can be read, so it cannot be skipped."

typedef enum RdfKind
{
	RDF_IRI,
	RDF_BLANK,
	RDF_LITERAL
} RdfKind;

typedef struct RdfTerm
{
	RdfKind kind;
	Slice value;
	Slice datatype; /* of a literal; may be empty, like the language */
	Slice language;
} RdfTerm;

/* iri.c */
extern bool iri_is_absolute(Slice iri);
extern bool iri_has_valid_characters(Slice iri);
extern Slice iri_resolve(Slice base, Slice reference);
extern Slice encode_own_iri(Slice name);
extern const char *decode_own_iri(Slice *name);
extern const char *iri_as_name(Slice *iri);

/* rdf_terms.c */
extern bool needs_escape(char c);
extern void append_escaped(StringInfo out, Slice text);
extern Slice literal_name(const RdfTerm *term);
extern bool name_as_literal(Slice name, RdfTerm *term);
extern bool is_language_tag(Slice tag);
extern int count_rdf_terms(Slice line, Slice *rest);
extern void deliver_rdf_triple(TripleReader *reader, const RdfTerm *terms);
extern Slice name_as_rdf(Slice name, int position);

/*
 * A C library must not be left by longjmp.  Its callbacks run their work through
 * guard_call(), and the error is raised again once the library has returned.
 */
typedef struct Guard
{
	MemoryContext memory;
	ErrorData *error;
} Guard;

/* guard.c */
extern bool guard_call(Guard *guard, void (*work)(void *), void *arg);
extern void guard_rethrow(Guard *guard);

#endif
