/*
 * interface.h
 *	  The library atomkg_rdfxml, which wraps raptor.
 *
 * raptor brings an HTTP client and some forty other libraries with it.  They
 * stay out of every backend that reads no RDF/XML.
 */
#ifndef ATOMKG_RAPTOR_INTERFACE_H
#define ATOMKG_RAPTOR_INTERFACE_H

#include "io/rdf.h"

typedef struct XmlParser XmlParser;

/* Neither may raise an error.  Returning false stops the parser. */
typedef struct XmlSinks
{
	bool (*triple)(const RdfTerm *terms, void *arg);
	void (*error)(const char *message, void *arg);
	void *arg;
} XmlSinks;

typedef struct XmlLibrary
{
	XmlParser *(*begin)(const char *base_iri, XmlSinks sinks); /* NULL if out of memory */
	bool (*feed)(XmlParser *parser, Slice text, bool is_last);
	void (*end)(XmlParser *parser);
} XmlLibrary;

extern PGDLLEXPORT const XmlLibrary *atomkg_xml_library(void);

#endif
