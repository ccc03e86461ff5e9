/*
 * input.c
 *	  A file as lines of text, and what to do about a bad one.
 */
#include "postgres.h"

#include "common/options.h"
#include "io/input.h"
#include "store/arguments.h"

#define READ_BLOCK 65536

/* Under on_error => 'skip', this many bad lines are reported one by one. */
#define MAX_REPORTED 5

Input *
input_open(FunctionCallInfo fcinfo, int source_argno, int on_error_argno)
{
	static const char *const actions[] = {"stop", "skip", NULL};
	Input *input = palloc0(sizeof(Input));

	require_argument(fcinfo, source_argno, "source");
	input->skip_errors = option_argument(fcinfo, on_error_argno, "on_error", actions) == 1;
	input->bytes = bytes_open(fcinfo, source_argno);
	initStringInfo(&input->buffer);
	return input;
}

/* Drop the lines that have been read, and read on.  False at the end. */
static bool
refill(Input *input)
{
	StringInfo buffer = &input->buffer;
	int count;

	buffer->len -= buffer->cursor;
	memmove(buffer->data, buffer->data + buffer->cursor, buffer->len);
	buffer->cursor = 0;
	if (buffer->len > MAX_LINE_BYTES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("%s, line %lld: the line is longer than the limit of %d bytes",
					   bytes_name(input->bytes), (long long) input->line_number + 1,
					   MAX_LINE_BYTES));

	enlargeStringInfo(buffer, READ_BLOCK);
	count = bytes_read(input->bytes, buffer->data + buffer->len, READ_BLOCK);
	buffer->len += count;
	return count > 0;
}

static bool
split_line(Input *input)
{
	StringInfo buffer = &input->buffer;
	int searched = 0;
	char *end;

	while ((end = memchr(buffer->data + buffer->cursor + searched, '\n',
						 buffer->len - buffer->cursor - searched)) == NULL)
	{
		searched = buffer->len - buffer->cursor;
		if (!refill(input))
			break;
	}
	if (end == NULL && searched == 0)
		return false;

	input->line = slice_between(buffer->data + buffer->cursor,
								end != NULL ? end : buffer->data + buffer->len);
	buffer->cursor += input->line.length + (end != NULL);
	input->line_number++;
	return true;
}

/* Make input->line the next line that is not blank.  It lasts until the next call. */
bool
input_next_line(Input *input)
{
	while (split_line(input))
	{
		if (!pg_verifymbstr(input->line.data, input->line.length, true))
		{
			input->line.length = 0;
			input_reject(input,
						 psprintf("the line is not valid %s text", GetDatabaseEncodingName()));
		}
		else if (slice_trim(input->line).length > 0)
			return true;
	}
	return false;
}

/* Stop at the current line, or count it as skipped. */
void
input_reject(Input *input, const char *cause)
{
	if (input->skip_errors && ++input->skipped > MAX_REPORTED)
		return;
	ereport(input->skip_errors ? NOTICE : ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
			errmsg("%s%s, line %lld: %s", input->skip_errors ? "skipped " : "",
				   bytes_name(input->bytes), (long long) input->line_number, cause),
			input->line.length > 0 ? errdetail("The line is: %s", slice_excerpt(input->line)) : 0);
}

void
input_close(Input *input)
{
	bytes_close(input->bytes);
}
