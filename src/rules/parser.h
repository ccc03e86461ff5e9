/*
 * parser.h
 *	  What the parsers of the three rule syntaxes share.
 *
 * A parser never raises an error, since loaders may skip a bad rule.  Its
 * functions return false after parser_fail() has recorded the place and cause.
 */
#ifndef ATOMKG_PARSER_H
#define ATOMKG_PARSER_H

#include "rules/syntax.h"

typedef enum TokenKind
{
	TOKEN_CONSTANT,
	TOKEN_VARIABLE, /* with an empty name, one that differs from all others */
	TOKEN_NOT_EQUAL
} TokenKind;

typedef struct Token
{
	TokenKind kind;
	Slice name;
	const char *place;
} Token;

typedef struct Parser
{
	Slice text;
	Syntax syntax;
	const char *at;
	const char *end;
	int natoms; /* of the body */
	Token atoms[1 + MAX_ATOMS][TRIPLE_WIDTH];
	SyntaxError error;
} Parser;

/* parse.c */
extern bool parser_fail(Parser *parser, const char *place, const char *message);
extern bool parser_accept(Parser *parser, const char *symbol);
extern Token *parser_add_atom(Parser *parser);
extern const char *skip_space(const char *at, const char *end);
extern const char *skip_quoted(const char *at, const char *end);

/* One file each */
extern bool parse_anyburl(Parser *parser);
extern bool parse_amie(Parser *parser);
extern bool parse_prolog(Parser *parser);

#endif
