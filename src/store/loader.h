/*
 * loader.h
 *	  Adding many triples by name.
 */
#ifndef ATOMKG_LOADER_H
#define ATOMKG_LOADER_H

#include "store/terms.h"

typedef struct TripleLoader TripleLoader;

extern TripleLoader *loader_begin(const Graph *graph);
extern void loader_add(const Slice *names, void *arg);
extern void loader_end(TripleLoader *loader, int64 *added, int64 *duplicates);

#endif
