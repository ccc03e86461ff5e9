/*
 * input.h
 *	  A file as lines of text, and what to do about a bad one.
 */
#ifndef ATOMKG_INPUT_H
#define ATOMKG_INPUT_H

#include "lib/stringinfo.h"

#include "common/slice.h"
#include "io/bytes.h"

/* Room for three names of the greatest length. */
#define MAX_LINE_BYTES (64 * 1024 * 1024)

typedef struct Input
{
	ByteSource *bytes;
	StringInfoData buffer; /* its cursor is the start of the next line */
	int64 line_number;
	Slice line;
	bool skip_errors;
	int64 skipped;
} Input;

extern Input *input_open(FunctionCallInfo fcinfo, int source_argno, int on_error_argno);
extern bool input_next_line(Input *input);
extern void input_reject(Input *input, const char *cause);
extern void input_close(Input *input);

#endif
