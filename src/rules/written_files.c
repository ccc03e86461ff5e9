/*
 * written_files.c
 *	  Files of rules that people write: one rule a line, or Prolog clauses.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "io/table.h"
#include "rules/files.h"

static const RuleStats certain = {SCORING_STATED, 1, UNKNOWN_COUNT, UNKNOWN_COUNT};

/* A Prolog clause being put together from lines. */
typedef struct Clause
{
	StringInfoData text;
	int64 first_line;
	char quote; /* that is open, or 0 */
	bool in_comment;
	const char *last_bracket; /* the line's last ">", or its start */
} Clause;

/* Is a trimmed line empty, or a comment? */
bool
is_comment_line(Slice line)
{
	return line.length == 0 || line.data[0] == '#' || line.data[0] == '%' ||
		   slice_starts_with(line, "//");
}

static bool
is_rule(Slice text)
{
	SyntaxError error;
	NamedRule rule;

	return parse_rule(text, &rule, &error);
}

/*
 * A comment after a rule starts at a word.  Names may hold its sign too, so the rule
 * before it must be whole.
 */
static Slice
without_comment(Slice line)
{
	for (int i = 1; i < Min(line.length, MAX_RULE_BYTES); i++)
	{
		Slice before = {line.data, i};

		if (!is_space(line.data[i - 1]) ||
			!is_comment_line(slice_between(line.data + i, slice_end(line))))
			continue;
		CHECK_FOR_INTERRUPTS();
		if (is_rule(before))
			return slice_trim(before);
	}
	return line;
}

void
read_rule_lines(RuleLoad *load, Input *input)
{
	MemoryContextSwitchTo(input->line_memory);
	while (input_next_line(input))
	{
		Slice line = trim_padding(input->line);

		if (!is_comment_line(line))
			deliver_rule(load, without_comment(is_csv_quoted(line) ? csv_unquote(line) : line),
						 certain);
	}
}

/* Directives, such as ":- dynamic", are passed over.  Errors name the clause's first line. */
static void
finish_clause(RuleLoad *load, Input *input, Clause *clause)
{
	Slice text = slice_trim((Slice){clause->text.data, clause->text.len});
	Slice line = input->line;
	int64 line_number = input->line_number;

	input->line = text;
	input->line_number = clause->first_line;
	if (!slice_starts_with(text, ":-"))
		deliver_rule(load, text, certain);
	input->line = line;
	input->line_number = line_number;
	resetStringInfo(&clause->text);
}

/* Comments and runs of white space become one space. */
static void
add_space(Clause *clause)
{
	if (clause->text.len > 0 && clause->text.data[clause->text.len - 1] != ' ')
		appendStringInfoChar(&clause->text, ' ');
}

/* Take the next character of a line, or the next two or all, and return how many. */
static int
scan_prolog(Clause *clause, Slice rest)
{
	int step = 1;

	if (clause->in_comment)
	{
		clause->in_comment = !slice_starts_with(rest, "*/");
		return clause->in_comment ? 1 : 2;
	}
	if (clause->quote == 0 &&
		(is_space(rest.data[0]) || rest.data[0] == '%' || slice_starts_with(rest, "/*")))
	{
		add_space(clause);
		clause->in_comment = rest.data[0] == '/';
		return rest.data[0] == '%' ? rest.length : clause->in_comment ? 2 : 1;
	}

	if (clause->quote != 0 && clause->quote != '>' && rest.data[0] == '\\')
		step = Min(2, rest.length);
	else if (clause->quote != 0)
		clause->quote = rest.data[0] == clause->quote ? '\0' : clause->quote;
	else if (rest.data[0] == '\'' || rest.data[0] == '"')
		clause->quote = rest.data[0];
	else if (rest.data[0] == '<' && rest.data < clause->last_bracket)
		clause->quote = '>';
	appendBinaryStringInfo(&clause->text, rest.data, step);
	return step;
}

static void
add_prolog_line(RuleLoad *load, Input *input, Clause *clause)
{
	clause->last_bracket = slice_end(input->line);
	while (clause->last_bracket > input->line.data && *--clause->last_bracket != '>')
		continue;

	for (Slice rest = input->line; rest.length > 0;)
	{
		bool ends = rest.data[0] == '.' && clause->quote == 0 && !clause->in_comment &&
					(rest.length == 1 || is_space(rest.data[1]) || rest.data[1] == '%');

		CHECK_FOR_INTERRUPTS();
		if (clause->text.len == 0)
			clause->first_line = input->line_number;
		rest = slice_between(rest.data + scan_prolog(clause, rest), slice_end(input->line));
		if (ends)
			finish_clause(load, input, clause);
	}

	/* A quote ends with its line, so one that is left open spoils a single clause. */
	if (clause->quote != 0 || clause->text.len > MAX_RULE_BYTES)
		finish_clause(load, input, clause);
	clause->quote = 0;
	add_space(clause);
}

/* Between the clauses there may be lines in the other syntaxes. */
void
read_prolog(RuleLoad *load, Input *input)
{
	Clause clause = {0};

	initStringInfo(&clause.text);
	MemoryContextSwitchTo(input->line_memory);
	while (input_next_line(input))
	{
		Slice line = trim_padding(input->line);
		bool between = clause.text.len == 0 && !clause.in_comment;

		if (between && is_comment_line(line))
			continue;
		if (between && slice_find(line, ":-") == NULL &&
			(slice_find(line, "<=") || slice_find(line, "<-") || slice_find(line, "=>")) &&
			is_rule(without_comment(line)))
			deliver_rule(load, without_comment(line), certain);
		else
			add_prolog_line(load, input, &clause);
	}
	if (clause.in_comment)
		input_fail(input, "a comment is never closed", NULL);
	if (clause.text.len > 0)
	{
		input->line_number = clause.first_line;
		input->line = (Slice){clause.text.data, clause.text.len};
		input_reject(input, "the last clause has no full stop", NULL);
	}
}
