/*
 * forms.c
 *	  Reading symbols, strings and brackets, and passing over comments.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "atoms/atom.h"
#include "atoms/forms.h"
#include "store/terms.h"

/* No text holds this character, so it can stand for the end. */
#define END '\0'

void
forms_of_file(FormReader *reader, Input *input, Dialect dialect)
{
	*reader = (FormReader){dialect, input, .rest = {"", 0}, .ending = ""};
	input->is_stream = true;
	initStringInfo(&reader->token);
}

void
forms_of_argument(FormReader *reader, Slice text, Dialect dialect)
{
	*reader = (FormReader){dialect, .ending = ""};
	source_init(&reader->source, dialect == DIALECT_PATTERN ? "pattern" : "expression", text);
	reader->rest = (Slice){reader->source.text, text.length};
	initStringInfo(&reader->token);
}

static int64
current_place(const FormReader *reader)
{
	return reader->input != NULL ? reader->input->line_number
								 : reader->rest.data - reader->source.text;
}

/* The input as it was at a place, whose line may be gone by now. */
static Input
input_at(const FormReader *reader, int64 place)
{
	Input input = *reader->input;

	input.line.length = place == input.line_number ? input.line.length : 0;
	input.line_number = place;
	return input;
}

/* For a fault after which nothing can be read. */
void
fail_at(FormReader *reader, int64 place, const char *cause)
{
	Input input;

	if (reader->input == NULL)
		source_syntax_error(&reader->source, (int) place, "%s", cause);
	input = input_at(reader, place);
	input_fail(&input, cause,
			   input.skip_errors ? "Nothing after this can be read, so it cannot be skipped."
								 : NULL);
}

/* For a fault in one whole form, which a load may skip. */
void
reject_form(FormReader *reader, int64 place, const char *cause)
{
	Input input;

	if (reader->input == NULL)
		fail_at(reader, place, cause);
	input = input_at(reader, place);
	input_reject(&input, cause, NULL);
	reader->input->skipped = input.skipped;
}

static bool
refill(FormReader *reader)
{
	MemoryContext caller;

	if (reader->ending[0] != '\0')
	{
		reader->rest = slice_of_string(reader->ending);
		reader->ending = "";
		return true;
	}
	if (reader->input == NULL || !input_next_line(reader->input))
		return false;

	caller = MemoryContextSwitchTo(reader->input->line_memory);
	reader->rest = reader->input->line;
	if (!utf8_to_server(&reader->rest))
		fail_at(reader, current_place(reader),
				psprintf("a character cannot be stored in the database's encoding, %s",
						 GetDatabaseEncodingName()));
	MemoryContextSwitchTo(caller);
	reader->ending = reader->input->ending;
	return true;
}

static char
peek(FormReader *reader)
{
	while (reader->rest.length == 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (!refill(reader))
			return END;
	}
	return reader->rest.data[0];
}

static char
take(FormReader *reader)
{
	char c = peek(reader);

	if (c != END)
		reader->rest = (Slice){reader->rest.data + 1, reader->rest.length - 1};
	return c;
}

static bool
take_if(FormReader *reader, char c)
{
	return peek(reader) == c && take(reader) == c;
}

static void
keep(FormReader *reader, int64 place, char c)
{
	if (reader->token.len == MAX_NAME_BYTES)
		fail_at(reader, place, psprintf("a name has more than %d bytes", MAX_NAME_BYTES));
	appendStringInfoCharMacro(&reader->token, c);
}

/* After \x, \u or \U: so many hexadecimal digits, or any number in braces. */
static void
read_code_point(FormReader *reader, int digits)
{
	bool braced = take_if(reader, '{');
	unsigned char bytes[MAX_UNICODE_EQUIVALENT_STRING + 1];
	pg_wchar code = 0;
	int count = 0;

	for (; count < (braced ? 6 : digits) && is_hex_digit(peek(reader)); count++)
		code = code * 16 + hex_digit_value(take(reader));
	if ((braced ? !take_if(reader, '}') : count < digits) || !is_storable_code_point(code))
		fail_at(reader, current_place(reader),
				"an escape stands for no character that can be stored");
	pg_unicode_to_server(code, bytes);
	appendStringInfoString(&reader->token, (char *) bytes);
}

static void
read_escape(FormReader *reader, int64 place)
{
	static const char escapes[] = "nrt\\\"'}";
	static const char escaped[] = "\n\r\t\\\"'}";
	char c = take(reader);

	if (c == 'x' || c == 'u' || c == 'U')
		read_code_point(reader, c == 'x' ? 2 : c == 'u' ? 4 : 6);
	else if (c != END && strchr(escapes, c) != NULL)
		keep(reader, place, escaped[strchr(escapes, c) - escapes]);
	else
		fail_at(reader, current_place(reader), "a backslash starts no escape; write two for one");
}

/* The rest of a string, or of a symbol in #{ }#. */
static void
read_quoted(FormReader *reader, int64 place, char closing)
{
	for (char c; (c = take(reader)) != closing || (closing == '}' && !take_if(reader, '#'));)
	{
		if (c == END)
			fail_at(reader, place,
					closing == '"' ? "a string is not closed" : "a quoted symbol is not closed");
		if (c == '\\')
			read_escape(reader, place);
		else
			keep(reader, place, c);
	}
}

bool
ends_symbol(char c)
{
	return c == END || is_space(c) || strchr("(){}\";", c) != NULL;
}

/* After "#!" or "#|".  Comments of the second kind nest. */
static void
skip_block(FormReader *reader, int64 place, char mark)
{
	for (int64 depth = 1; depth > 0;)
	{
		char c = take(reader);

		if (c == END)
			fail_at(reader, place, "a comment is not closed");
		if (c == mark && take_if(reader, '#'))
			depth--;
		else if (c == '#' && mark == '|' && take_if(reader, mark))
			depth++;
	}
}

/* Move to the next form.  Returns whether it starts with "#", which has then been taken. */
static bool
skip_blanks(FormReader *reader, int64 *place)
{
	for (;;)
	{
		char c = peek(reader);

		*place = current_place(reader);
		if (is_space(c))
			take(reader);
		else if (c == ';')
		{
			while ((c = take(reader)) != END && c != '\n' && c != '\r')
				;
		}
		else if (!take_if(reader, '#'))
			return false;
		else if (reader->dialect != DIALECT_METTA && (peek(reader) == '!' || peek(reader) == '|'))
			skip_block(reader, *place, take(reader));
		else
			return true;
	}
}

static SourceForm *read_form(FormReader *reader, int depth);

static void
read_parts(FormReader *reader, SourceForm *form, int depth)
{
	char closing = form->kind == FORM_ROUND ? ')' : '}';
	SourceForm *part;

	while ((part = read_form(reader, depth + 1)) != NULL)
	{
		if (list_length(form->parts) == MAX_ATOM_PARTS)
			fail_at(reader, form->place,
					psprintf("an expression has more than %d parts", MAX_ATOM_PARTS));
		if (!part->commented)
			form->parts = lappend(form->parts, part);
	}
	if (peek(reader) == END)
		fail_at(reader, form->place, "a bracket is not closed");
	if (!take_if(reader, closing))
		fail_at(reader, current_place(reader),
				psprintf("a bracket is closed by \"%c\" instead of \"%c\"", peek(reader), closing));
}

static void
read_word(FormReader *reader, SourceForm *form, bool after_hash)
{
	resetStringInfo(&reader->token);
	if (take_if(reader, after_hash ? '{' : '"'))
	{
		form->kind = after_hash ? FORM_QUOTED_SYMBOL : FORM_STRING;
		read_quoted(reader, form->place, after_hash ? '}' : '"');
	}
	else
	{
		if (after_hash)
			keep(reader, form->place, '#');
		while (!ends_symbol(peek(reader)))
			keep(reader, form->place, take(reader));
	}
	form->text = slice_copy((Slice){reader->token.data, reader->token.len});
}

/* NULL at a closing bracket or the end.  A truth value may stand one deeper than any atom. */
static SourceForm *
read_form(FormReader *reader, int depth)
{
	int64 place;
	bool after_hash = skip_blanks(reader, &place);
	char c = peek(reader);
	SourceForm *form;

	check_stack_depth();
	if (!after_hash && (c == END || c == ')' || c == '}'))
		return NULL;
	if (depth > MAX_ATOM_DEPTH + 2)
		fail_at(reader, place,
				psprintf("an expression is nested more than %d deep", MAX_ATOM_DEPTH));
	if (after_hash && reader->dialect == DIALECT_ATOMESE && take_if(reader, ';'))
	{
		if ((form = read_form(reader, depth + 1)) == NULL)
			fail_at(reader, place, "nothing follows \"#;\"");
		form->commented = true;
		return form;
	}

	form = palloc(sizeof(SourceForm));
	*form = (SourceForm){FORM_SYMBOL, .place = place};
	if (!after_hash && (c == '(' || c == '{'))
	{
		form->kind = take(reader) == '(' ? FORM_ROUND : FORM_CURLY;
		read_parts(reader, form, depth);
	}
	else
		read_word(reader, form, after_hash);
	return form;
}

/* The next form at the top level, or NULL at the end. */
SourceForm *
next_form(FormReader *reader)
{
	SourceForm *form = read_form(reader, 1);

	if (form == NULL && peek(reader) != END)
		fail_at(reader, current_place(reader), psprintf("\"%c\" closes no bracket", peek(reader)));
	return form;
}

/* The form of an argument, which must have just one. */
SourceForm *
only_form(FormReader *reader)
{
	SourceForm *form = next_form(reader);
	SourceForm *second = form != NULL ? next_form(reader) : NULL;

	if (form == NULL || second != NULL)
		fail_at(reader, second != NULL ? second->place : 0, "there must be exactly one expression");
	return form;
}
