/*
 * parse_amie.c
 *	  ?a marriedTo ?c  ?c livesIn ?b => ?a livesIn ?b
 */
#include "postgres.h"

#include "rules/parser.h"

/* The next word, which is empty at the end. */
static Slice
peek_word(const Parser *parser)
{
	const char *start = skip_space(parser->at, parser->end);
	const char *end = skip_quoted(start, parser->end);

	while (end < parser->end && !is_space(*end))
		end++;
	return slice_between(start, end);
}

static bool
parse_atom(Parser *parser, Token *atom)
{
	static const char *const expected[TRIPLE_WIDTH] = {"expected a subject", "expected a relation",
													   "expected an object"};

	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		Slice word = peek_word(parser);

		if (word.length == 0 || slice_is(word, "=>"))
			return parser_fail(parser, word.data, expected[i]);
		if (word.length > 1 && word.data[0] == '?')
			atom[i] = (Token){TOKEN_VARIABLE, {word.data + 1, word.length - 1}, word.data};
		else
			atom[i] = (Token){i == RELATION && slice_is(word, "!=") ? TOKEN_NOT_EQUAL
																	: TOKEN_CONSTANT,
							  word, word.data};
		parser->at = slice_end(word);
	}
	return true;
}

bool
parse_amie(Parser *parser)
{
	while (!slice_is(peek_word(parser), "=>"))
	{
		Token *atom;

		if (peek_word(parser).length == 0)
			return parser_fail(parser, parser->end, "expected \"=>\" between spaces");
		if ((atom = parser_add_atom(parser)) == NULL || !parse_atom(parser, atom))
			return false;
	}
	parser_accept(parser, "=>");
	if (!parse_atom(parser, parser->atoms[0]))
		return false;
	return peek_word(parser).length == 0 ||
		   parser_fail(parser, peek_word(parser).data, "expected the end of the rule");
}
