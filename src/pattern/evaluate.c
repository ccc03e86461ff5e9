/*
 * evaluate.c
 *	  The native evaluator for patterns of any shape.
 *
 * It is a backtracking search that always takes the atom with the fewest
 * candidates next.  A branch that fails reports the variables whose values made
 * it fail, and choices that bound none of them are not retried.  Without that,
 * the arms of a star or the parts of a disconnected pattern would multiply.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "pattern/pattern.h"

typedef struct Search
{
	Reader *reader;
	const Pattern *pattern;
	Binding binding;
} Search;

/* The atom to take next, and where its candidates are. */
typedef struct Choice
{
	int atom;
	int64 size;
	Neighbourhood *edges; /* pinned; NULL if neither end is known */
	Run *run;			  /* NULL if the known end has no such edge */
	int32 other;		  /* the term at the far end of the run */
} Choice;

static bool solve(Search *search, Atoms open, Variables *blame);

void
pattern_init(Pattern *pattern, const Atom *atoms, int natoms, bool distinct)
{
	pattern->natoms = natoms;
	pattern->atoms = atoms;
	pattern->distinct = distinct;
	pattern->nreserved = 0;
	for (int i = 0; i < natoms; i++)
	{
		pattern_reserve(pattern, atoms[i][SUBJECT]);
		pattern_reserve(pattern, atoms[i][OBJECT]);
	}
}

static bool
is_reserved(const Pattern *pattern, int32 value)
{
	for (int i = 0; i < pattern->nreserved; i++)
	{
		if (pattern->reserved[i] == value)
			return true;
	}
	return false;
}

/* If the term is a constant, keep distinct variables off it.  There is room for two beyond the
 * atoms' own. */
void
pattern_reserve(Pattern *pattern, int32 term)
{
	if (pattern->distinct && !is_variable(term) && !is_reserved(pattern, term))
		pattern->reserved[pattern->nreserved++] = term;
}

/* Make a term equal to a value, if it can be; if not, add the variables in the way to *blame. */
static bool
bind_term(const Pattern *pattern, Binding *binding, int32 term, int32 value, Variables *blame)
{
	if (is_known(binding, term))
		return known_value(binding, term) == value;
	if (is_reserved(pattern, value))
		return false;
	for (Variables rest = pattern->distinct ? binding->bound : 0; rest != 0; rest &= rest - 1)
	{
		int other = pg_rightmost_one_pos32(rest);

		if (binding->values[other] == value)
		{
			*blame |= (Variables) 1 << other;
			return false;
		}
	}
	binding->bound |= term_variables(term);
	binding->values[variable_number(term)] = value;
	return true;
}

bool
pattern_bind(const Pattern *pattern, Binding *binding, int32 term, int32 value)
{
	Variables blame = 0;

	return bind_term(pattern, binding, term, value, &blame);
}

/* Find the edges that an atom allows at its known end, and pin them. */
static Choice
look_at(Search *search, int number)
{
	const int32 *atom = search->pattern->atoms[number];
	bool out = is_known(&search->binding, atom[SUBJECT]);
	Choice choice = {number, PG_INT64_MAX - 1, NULL, NULL, atom[out ? OBJECT : SUBJECT]};
	int cursor = 0;

	if (!out && !is_known(&search->binding, atom[OBJECT]))
		return choice;
	choice.edges = reader_pin(search->reader,
							  known_value(&search->binding, atom[out ? SUBJECT : OBJECT]));
	choice.run = find_run(choice.edges,
						  make_label(atom[RELATION], out ? DIRECTION_OUT : DIRECTION_IN), &cursor);
	choice.size = choice.run != NULL ? run_size(choice.run) : 0;
	return choice;
}

static void
release(Choice *choice)
{
	if (choice->edges != NULL)
		reader_unpin(choice->edges);
}

/* Does an atom with both ends known hold? */
static bool
test_atom(Search *search, int number)
{
	const int32 *atom = search->pattern->atoms[number];
	int32 object = known_value(&search->binding, atom[OBJECT]);
	Choice choice;
	int cursor = 0;
	bool holds;

	if (atom[RELATION] == NOT_EQUAL)
		return known_value(&search->binding, atom[SUBJECT]) != object;
	choice = look_at(search, number);
	holds = choice.run != NULL && run_contains(search->reader, choice.run, object, &cursor);
	release(&choice);
	return holds;
}

/* Test the open atoms that have no unbound variable, and close them. */
static bool
test_known_atoms(Search *search, Atoms *open, Variables *blame)
{
	for (Atoms rest = *open; rest != 0; rest &= rest - 1)
	{
		int number = pg_rightmost_one_pos32(rest);
		Variables variables = atom_variables(search->pattern->atoms[number]);

		if ((variables & ~search->binding.bound) != 0)
			continue;
		if (!test_atom(search, number))
		{
			*blame = variables;
			return false;
		}
		*open &= ~((Atoms) 1 << number);
	}
	return true;
}

/* An inequality's variables also occur in other atoms, so there is always one to choose. */
static Choice
choose_atom(Search *search, Atoms open)
{
	Choice best = {.atom = -1, .size = PG_INT64_MAX};

	for (; open != 0 && best.size > 0; open &= open - 1)
	{
		int number = pg_rightmost_one_pos32(open);
		Choice choice;

		if (search->pattern->atoms[number][RELATION] == NOT_EQUAL)
			continue;
		choice = look_at(search, number);
		release(choice.size < best.size ? &best : &choice);
		if (choice.size < best.size)
			best = choice;
	}
	if (best.atom < 0)
		elog(ERROR, "an inequality has a variable that nothing binds");
	return best;
}

/*
 * Having bound the variables "fresh", solve the rest.  Returns true if there is
 * no point in trying other values: on success, or on a failure that they had no
 * part in.
 */
static bool
descend(Search *search, Atoms open, Variables fresh, bool *solved, Variables *blame)
{
	Variables below = 0;

	*solved = solve(search, open, &below);
	if (*solved || (below & fresh) == 0)
	{
		*blame = below;
		return true;
	}
	*blame |= below;
	return false;
}

static bool
try_neighbours(Search *search, const Choice *choice, Atoms open, Variables *blame)
{
	Variables before = search->binding.bound;
	bool solved = false;

	for (int i = 0; choice->run != NULL && run_has(search->reader, choice->run, i); i++)
	{
		search->binding.bound = before;
		if (bind_term(search->pattern, &search->binding, choice->other, choice->run->neighbours[i],
					  blame) &&
			descend(search, open, term_variables(choice->other), &solved, blame))
			break;
	}
	return solved;
}

static bool
try_relation(Search *search, const Atom atom, Atoms open, Variables *blame)
{
	RelationScan *scan = relation_scan_begin(search->reader, atom[RELATION]);
	Variables before = search->binding.bound;
	bool solved = false;
	int32 subject;
	int32 object;

	while (relation_scan_next(scan, &subject, &object))
	{
		search->binding.bound = before;
		if (bind_term(search->pattern, &search->binding, atom[SUBJECT], subject, blame) &&
			bind_term(search->pattern, &search->binding, atom[OBJECT], object, blame) &&
			descend(search, open, atom_variables(atom), &solved, blame))
			break;
	}
	relation_scan_end(scan);
	return solved;
}

/*
 * Can the open atoms be satisfied?  If not, *blame becomes a set of bound
 * variables whose present values alone rule it out.
 */
static bool
solve(Search *search, Atoms open, Variables *blame)
{
	Variables before = search->binding.bound;
	const int32 *atom;
	Choice choice;
	bool solved;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (!test_known_atoms(search, &open, blame))
		return false;
	if (open == 0)
		return true;

	choice = choose_atom(search, open);
	atom = search->pattern->atoms[choice.atom];
	open &= ~((Atoms) 1 << choice.atom);
	*blame = atom_variables(atom);
	if (choice.edges != NULL)
		solved = try_neighbours(search, &choice, open, blame);
	else
		solved = try_relation(search, atom, open, blame);
	release(&choice);

	search->binding.bound = before;
	*blame &= before;
	return solved;
}

/* Does the pattern have a grounding that extends the binding? */
bool
pattern_holds(Reader *reader, const Pattern *pattern, const Binding *binding)
{
	Search search = {reader, pattern, *binding};
	Variables blame = 0;

	return solve(&search, ((Atoms) 1 << pattern->natoms) - 1, &blame);
}
