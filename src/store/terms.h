/*
 * terms.h
 *	  The dictionary: names and their ids.
 */
#ifndef ATOMKG_TERMS_H
#define ATOMKG_TERMS_H

#include "common/slice.h"
#include "store/graph.h"

#define MAX_NAME_BYTES (16 * 1024 * 1024)

/* Term ids are positive. */
#define NO_TERM 0

/* terms.c */
extern Slice unquote_name(Slice name);
extern const char *name_problem(Slice name);
extern int32 term_lookup(const Graph *graph, Slice name);
extern bool term_name(const Graph *graph, int32 id, Slice *name);
extern Slice stand_in_name(int32 id);
extern void warn_of_unnamed(int64 count, const char *things);

/* A name on its way into the dictionary. */
typedef struct Term
{
	Slice name;
	int32 id; /* NO_TERM until the next interner_flush() */
} Term;

typedef struct Interner Interner;

/* intern.c */
extern Interner *interner_begin(const Graph *graph);
extern Term *interner_add(Interner *interner, Slice name);
extern void interner_flush(Interner *interner);
extern void interner_trim(Interner *interner);
extern int64 interner_end(Interner *interner);

#endif
