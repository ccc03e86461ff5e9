/*
 * arguments.h
 *	  Terms as arguments of SQL functions, by id or by name.
 */
#ifndef ATOMKG_ARGUMENTS_H
#define ATOMKG_ARGUMENTS_H

#include "store/terms.h"

extern Slice name_argument(FunctionCallInfo fcinfo, int argno);
extern int32 term_argument(FunctionCallInfo fcinfo, const Graph *graph, int argno);
extern bool triple_arguments(FunctionCallInfo fcinfo, const Graph *graph, int32 *triple);
extern void require_argument(FunctionCallInfo fcinfo, int argno, const char *name);

#endif
