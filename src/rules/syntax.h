/*
 * syntax.h
 *	  Rules as text: reading the three syntaxes, and writing them.
 */
#ifndef ATOMKG_SYNTAX_H
#define ATOMKG_SYNTAX_H

#include "common/slice.h"
#include "pattern/pattern.h"

#define MAX_RULE_BYTES (1024 * 1024)

/* The head and the body of a rule, in one array. */
typedef struct RuleTerms
{
	int natoms; /* of the body */
	Atom atoms[1 + MAX_ATOMS];
} RuleTerms;

/* The variables that a body binds, given the head and the body in one array. */
static inline Variables
body_variables(const Atom *atoms, int natoms)
{
	Variables bound = 0;

	for (int i = 1; i <= natoms; i++)
		bound |= atoms[i][RELATION] != NOT_EQUAL ? atom_variables(atoms[i]) : 0;
	return bound;
}

/* In a NamedRule, this term stands for the constant whose name is beside it. */
#define NAMED_TERM PG_INT32_MAX

typedef enum Syntax
{
	SYNTAX_ANYBURL,
	SYNTAX_PROLOG,
	SYNTAX_AMIE,
	NSYNTAXES
} Syntax;

/* A rule with names for its constants. */
typedef struct NamedRule
{
	RuleTerms terms;
	Syntax syntax; /* that it was parsed from */
	Slice names[1 + MAX_ATOMS][TRIPLE_WIDTH];
} NamedRule;

typedef struct SyntaxError
{
	const char *message;
	int offset; /* in bytes, from the start of the text */
} SyntaxError;

/* parse.c */
extern bool parse_rule(Slice text, NamedRule *rule, SyntaxError *error);
extern void parse_rule_or_fail(Slice text, NamedRule *rule);
extern int syntax_error_position(Slice text, const SyntaxError *error);
extern int unsafe_inequality(const RuleTerms *terms);

/* unparse.c */
extern bool spells_rule(Slice text, const NamedRule *rule, Syntax syntax);
extern Slice unparse_rule(const NamedRule *rule, Syntax syntax);

#endif
