/*
 * load.c
 *	  load_rules(): files of rules.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "common/options.h"
#include "io/input.h"
#include "rules/table.h"

/* The arguments of load_rules() */
enum
{
	ARG_SOURCE,
	ARG_FORMAT,
	ARG_OBJECT_IDENTITY,
	ARG_ON_ERROR
};

/* Cut the next tab-separated field off a line. */
static Slice
next_field(Slice *line)
{
	const char *tab = memchr(line->data, '\t', line->length);
	Slice field = slice_between(line->data, tab != NULL ? tab : slice_end(*line));

	*line = slice_between(tab != NULL ? tab + 1 : slice_end(*line), slice_end(*line));
	return slice_trim(field);
}

static bool
read_number(Slice field, double most, double *number)
{
	char *string = slice_to_string(field);
	char *end;

	*number = strtod(string, &end);
	return end > string && *end == '\0' && *number >= 0 && *number <= most;
}

static bool
read_count(Slice field, int64 most, int64 *count)
{
	double number;

	if (!read_number(field, (double) most, &number))
		return false;
	*count = (int64) number;
	return (double) *count == number;
}

/* Read a line of AnyBURL's output, and return what is wrong with it, if anything. */
static const char *
read_anyburl_line(Slice line, Slice *text, NamedRule *rule, RuleStats *stats)
{
	SyntaxError error;

	if (!read_count(next_field(&line), PG_INT64_MAX / 2, &stats->predictions))
		return "the first field must be the number of predictions";
	if (!read_count(next_field(&line), stats->predictions, &stats->support))
		return "the second field must be the number of correct predictions";
	if (!read_number(next_field(&line), 1, &stats->confidence))
		return "the third field must be a confidence from 0 to 1";
	*text = slice_trim(line);
	if (!parse_rule(*text, rule, &error))
		return psprintf("%s, at character %d of the rule", error.message,
						syntax_error_position(*text, &error));
	return NULL;
}

PG_FUNCTION_INFO_V1(atomkg_load_rules);
Datum
atomkg_load_rules(PG_FUNCTION_ARGS)
{
	static const char *const formats[] = {"auto", "anyburl", NULL};
	Input *input = input_open(fcinfo, ARG_SOURCE, ARG_ON_ERROR);
	RuleWriter *writer = rule_writer_begin(graph_for_loading(fcinfo));
	MemoryContext line_memory = AllocSetContextCreate(CurrentMemoryContext, "atomkg line",
													  ALLOCSET_DEFAULT_SIZES);
	RuleStats stats = {.scoring = SCORING_ANYBURL};
	int64 counts[3];

	(void) option_argument(fcinfo, ARG_FORMAT, "format", formats);
	stats.object_identity = PG_ARGISNULL(ARG_OBJECT_IDENTITY) ||
							PG_GETARG_BOOL(ARG_OBJECT_IDENTITY);
	while (input_next_line(input))
	{
		MemoryContext caller = MemoryContextSwitchTo(line_memory);
		NamedRule rule;
		Slice text;
		const char *problem = read_anyburl_line(input->line, &text, &rule, &stats);

		if (problem != NULL)
			input_reject(input, problem);
		else
			rule_writer_add(writer, text, &rule, &stats);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(line_memory);
	}
	input_close(input);
	rule_writer_end(writer, &counts[0], &counts[1]);
	counts[2] = input->skipped;
	return counts_result(fcinfo, counts, lengthof(counts));
}
