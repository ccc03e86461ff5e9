/*
 * generated.h
 *	  What bison's and flex's code needs in order to run in a backend.
 *
 * An error leaves both by longjmp, so all their memory comes from palloc().
 */
#ifndef ATOMKG_GENERATED_H
#define ATOMKG_GENERATED_H

#include "query/source.h"

#define YYMALLOC palloc
#define YYFREE pfree

/* A location is a position.  An empty rule takes that of the symbol before it. */
#define YYLLOC_DEFAULT(current, symbols, count) ((current) = (symbols)[(count) > 0])

/* A longer list of what could have stood in an error's place would not help. */
#define MAX_EXPECTED 5

/* The body of yyreport_syntax_error(). */
#define REPORT_SYNTAX_ERROR(context, source)                                                       \
	do                                                                                             \
	{                                                                                              \
		yysymbol_kind_t symbols[MAX_EXPECTED];                                                     \
		const char *names[MAX_EXPECTED];                                                           \
		int count = yypcontext_expected_tokens(context, symbols, MAX_EXPECTED);                    \
                                                                                                   \
		for (int i = 0; i < count; i++)                                                            \
			names[i] = yysymbol_name(symbols[i]);                                                  \
		source_unexpected(source, names, count);                                                   \
	} while (0)

/* The body of yyerror(), which bison then calls only when its stack is full. */
#define REPORT_FULL_STACK(source)                                                                  \
	source_error(source, (source)->token, ERRCODE_STATEMENT_TOO_COMPLEX,                           \
				 "the query is nested too deeply")

/* The functions that a scanner with this prefix allocates by. */
#define SCANNER_ALLOCATORS(prefix)                                                                 \
	void *prefix##alloc(yy_size_t size, yyscan_t scanner)                                          \
	{                                                                                              \
		return palloc(size);                                                                       \
	}                                                                                              \
	void *prefix##realloc(void *old, yy_size_t size, yyscan_t scanner)                             \
	{                                                                                              \
		return old != NULL ? repalloc(old, size) : palloc(size);                                   \
	}                                                                                              \
	void prefix##free(void *pointer, yyscan_t scanner)                                             \
	{                                                                                              \
		if (pointer != NULL)                                                                       \
			pfree(pointer);                                                                        \
	}

#endif
