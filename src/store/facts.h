/*
 * facts.h
 *	  All the triples of a graph, by name.
 */
#ifndef ATOMKG_FACTS_H
#define ATOMKG_FACTS_H

#include "store/terms.h"

/* It is called in a memory context that is reset after each triple. */
typedef void (*FactCallback)(const int32 *triple, const Slice *names, void *arg);

extern void scan_facts(const Graph *graph, FactCallback callback, void *arg);

#endif
