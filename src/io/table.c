/*
 * table.c
 *	  Triples as the rows of a tab-separated table.
 */
#include "postgres.h"

#include "io/triples.h"
#include "store/terms.h"

/* Cut a line into names, and return what is wrong with it, if anything. */
static const char *
split_row(Slice line, Slice *names)
{
	const char *problem = NULL;
	const char *start = line.data;
	int count = 0;

	for (const char *tab = start; tab != NULL; start = tab + 1, count++)
	{
		tab = memchr(start, '\t', slice_end(line) - start);
		if (count < TRIPLE_WIDTH)
			names[count] = unquote_name(
				slice_trim(slice_between(start, tab != NULL ? tab : slice_end(line))));
	}
	if (count != TRIPLE_WIDTH)
		return psprintf("expected 3 tab-separated fields, found %d", count);
	for (int i = 0; i < TRIPLE_WIDTH && problem == NULL; i++)
		problem = name_problem(names[i]);
	return problem;
}

void
read_table(Input *input, TripleCallback callback, void *arg)
{
	while (input_next_line(input))
	{
		Slice names[TRIPLE_WIDTH];
		const char *problem = split_row(input->line, names);

		if (problem != NULL)
			input_reject(input, problem);
		else
			callback(names, arg);
	}
}
