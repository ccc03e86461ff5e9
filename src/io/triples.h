/*
 * triples.h
 *	  Formats that hold triples, and what takes the triples from them.
 */
#ifndef ATOMKG_TRIPLES_H
#define ATOMKG_TRIPLES_H

#include "index/entry.h"
#include "io/input.h"

/* Receives three valid, unquoted names, which last for the call. */
typedef void (*TripleCallback)(const Slice *names, void *arg);

extern void read_table(Input *input, TripleCallback callback, void *arg);

#endif
