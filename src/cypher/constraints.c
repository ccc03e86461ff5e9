/*
 * constraints.c
 *	  Uniqueness of a label's property.
 *
 * A constraint is a row trigger on "triples", named after it, whose arguments are
 * the names of its label, its key and rdf:type.  So it binds every writer, in Cypher
 * or not, and every snapshot knows of it.  The trigger keeps the node's values in
 * "unique_values", and that table's primary key decides between concurrent writers.
 *
 * One writer may add the label while another adds the property.  The trigger locks
 * the node and then reads the latest rows, so the second sees what the first did.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "common/compat.h"
#include "common/sql.h"
#include "cypher/writer.h"
#include "io/rdf.h"
#include "store/side_tables.h"
#include "store/terms.h"

/* The trigger's arguments.  Their ids are the parameters of its statements, before the node. */
enum
{
	LABEL,
	KEY,
	TYPE,
	CONSTRAINT_TERMS
};

typedef struct UniqueConstraint
{
	const char *name;
	const char *terms[CONSTRAINT_TERMS];
	int32 ids[CONSTRAINT_TERMS]; /* NO_TERM until found */
} UniqueConstraint;

static bool
read_constraint(const Trigger *trigger, UniqueConstraint *constraint)
{
	if (trigger->tgnargs != CONSTRAINT_TERMS)
		return false;
	*constraint = (UniqueConstraint){pstrdup(trigger->tgname)};
	for (int i = 0; i < CONSTRAINT_TERMS; i++)
		constraint->terms[i] = pstrdup(trigger->tgargs[i]);
	return true;
}

static bool
is_constraint_trigger(const Trigger *trigger)
{
	return get_func_namespace(trigger->tgfoid) == get_namespace_oid("atomkg", false) &&
		   strcmp(get_func_name(trigger->tgfoid), "enforce_unique") == 0;
}

/* Find a constraint by its name, unless that is NULL, or else by its label and key. */
static bool
find_constraint(const Elements *elements, const char *name, const char *label, Slice key,
				UniqueConstraint *found)
{
	Relation table = graph_table_open(elements->graph, TABLE_TRIPLES, NoLock);
	bool matches = false;

	for (int i = 0; !matches && table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &table->trigdesc->triggers[i];

		if (read_constraint(trigger, found) && is_constraint_trigger(trigger))
			matches = name != NULL
						  ? strcmp(name, found->name) == 0
						  : slice_is(unquote_name(slice_of_string(label)), found->terms[LABEL]) &&
								slice_is(unquote_name(key), found->terms[KEY]);
	}
	table_close(table, NoLock);
	return matches;
}

bool
has_constraint(const Elements *elements, const char *label, Slice key)
{
	UniqueConstraint constraint;

	return find_constraint(elements, NULL, label, key, &constraint);
}

static void
report_violation(TupleTableSlot *row, void *arg)
{
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("uniqueness constraint \"%s\" is violated", ((UniqueConstraint *) arg)->name),
			errdetail("Two nodes would have the value %s.",
					  slice_excerpt(slice_of_datum(row->tts_values[0]))));
}

static void
receive_id(TupleTableSlot *row, void *id)
{
	*(int32 *) id = DatumGetInt32(row->tts_values[0]);
}

/*
 * Terms are missing only once the dictionary has been emptied, and may come back under
 * other ids.
 */
static void
find_ids(const SideTable *side, UniqueConstraint *constraint)
{
	for (int i = 0; i < CONSTRAINT_TERMS; i++)
	{
		SqlArgs args = {0};

		if (constraint->ids[i] != NO_TERM)
			continue;
		sql_add_arg(&args, TEXTOID, CStringGetTextDatum(constraint->terms[i]));
		sql_run_as(side->owner,
				   psprintf("SELECT id::pg_catalog.int4 FROM %s.terms WHERE name" SQL_EQ "$1",
							side->schema),
				   &args, receive_id, &constraint->ids[i]);
	}
}

static SqlArgs
constraint_args(const UniqueConstraint *constraint, int32 node)
{
	SqlArgs args = {0};

	for (int i = 0; i < CONSTRAINT_TERMS; i++)
		sql_add_arg(&args, INT4OID, Int32GetDatum(constraint->ids[i]));
	sql_add_arg(&args, INT4OID, Int32GetDatum(node));
	return args;
}

/* Forget the values of one node, or of all for NO_TERM. */
static void
forget_values(const SideTable *side, const UniqueConstraint *constraint, int32 node)
{
	SqlArgs args = constraint_args(constraint, node);

	sql_run_as(side->owner,
			   psprintf("DELETE FROM %s.unique_values WHERE label" SQL_EQ "$1 AND property" SQL_EQ
						"$2%s",
						side->schema, node != NO_TERM ? " AND node" SQL_EQ "$4" : ""),
			   &args, NULL, NULL);
}

/* Record them anew, and call back if one is taken. */
static void
record_values(const SideTable *side, const UniqueConstraint *constraint, int32 node,
			  SqlRowCallback on_taken, void *arg)
{
	SqlArgs args = constraint_args(constraint, node);

	forget_values(side, constraint, node);
	sql_run_as(
		side->owner,
		psprintf(
			"WITH wanted AS MATERIALIZED ("
			"  SELECT l.subject AS node, atomkg.literal_digest(n.name) AS digest, n.name::pg_catalog.text"
			"  FROM %1$s.triples l JOIN %1$s.triples p ON p.subject" SQL_EQ
			"l.subject JOIN %1$s.terms n ON n.id" SQL_EQ "p.object"
			"  WHERE l.object" SQL_EQ "$1 AND p.relation" SQL_EQ "$2 AND l.relation" SQL_EQ
			"$3%2$s),"
			" stored AS (INSERT INTO %1$s.unique_values (label, property, digest, node)"
			"  SELECT $1, $2, digest, node FROM wanted WHERE digest IS NOT NULL ON CONFLICT DO NOTHING RETURNING node, digest)"
			" SELECT name FROM wanted JOIN (SELECT node, digest FROM wanted WHERE digest IS NOT NULL EXCEPT TABLE stored LIMIT 1) taken"
			" ON taken.digest" SQL_EQ "wanted.digest LIMIT 1",
			side->schema, node != NO_TERM ? " AND l.subject" SQL_EQ "$4" : ""),
		&args, on_taken, arg);
}

static void
note_taken(TupleTableSlot *row, void *taken)
{
	*(bool *) taken = true;
}

/*
 * Free those of a node's values whose holders have lost them, in rows that are yet to
 * be checked.
 */
static void
release_values(const SideTable *side, const UniqueConstraint *constraint, int32 node)
{
	SqlArgs args = constraint_args(constraint, node);

	sql_run_as(
		side->owner,
		psprintf(
			"DELETE FROM %1$s.unique_values v USING %1$s.triples p JOIN %1$s.terms n ON n.id" SQL_EQ
			"p.object"
			" WHERE (p.subject, p.relation, v.label, v.property)" SQL_EQ "($4, $2, $1, $2)"
			" AND v.digest" SQL_EQ "atomkg.literal_digest(n.name) AND NOT EXISTS ("
			"SELECT FROM %1$s.triples l JOIN %1$s.triples q ON q.subject" SQL_EQ "l.subject"
			" JOIN %1$s.terms m ON m.id" SQL_EQ "q.object"
			" WHERE (l.subject, l.relation, l.object, q.relation)" SQL_EQ "(v.node, $3, $1, $2)"
			" AND v.digest" SQL_EQ "atomkg.literal_digest(m.name) OFFSET 0)",
			side->schema),
		&args, NULL, NULL);
}

static void
check_row(Relation table, UniqueConstraint *constraint, TupleTableSlot *row)
{
	int32 triple[TRIPLE_WIDTH];
	SideTable side;
	SqlArgs args;
	bool taken = false;

	if (TupIsNull(row) || !slot_triple(row, triple) ||
		(triple[RELATION] != constraint->ids[KEY] &&
		 (triple[RELATION] != constraint->ids[TYPE] || triple[OBJECT] != constraint->ids[LABEL])))
		return;
	side = require_side_table(table, "unique_values");
	args = constraint_args(constraint, triple[SUBJECT]);
	sql_run_as(side.owner,
			   psprintf("SELECT FROM %s.terms WHERE id" SQL_EQ "$4 FOR NO KEY UPDATE", side.schema),
			   &args, NULL, NULL);
	find_ids(&side, constraint);
	record_values(&side, constraint, triple[SUBJECT], note_taken, &taken);
	if (!taken)
		return;
	release_values(&side, constraint, triple[SUBJECT]);
	record_values(&side, constraint, triple[SUBJECT], report_violation, constraint);
}

/* The trigger's constraint, which is kept for the rest of the statement. */
static UniqueConstraint *
trigger_constraint(FmgrInfo *function, const TriggerData *data)
{
	UniqueConstraint *constraint = function->fn_extra;
	MemoryContext caller;
	SideTable side;

	if (constraint != NULL)
		return constraint;
	caller = MemoryContextSwitchTo(function->fn_mcxt);
	constraint = palloc(sizeof(UniqueConstraint));
	if (!read_constraint(data->tg_trigger, constraint))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("a uniqueness trigger takes %d names", CONSTRAINT_TERMS));
	MemoryContextSwitchTo(caller);
	side = require_side_table(data->tg_relation, "unique_values");
	find_ids(&side, constraint);
	return function->fn_extra = constraint;
}

PG_FUNCTION_INFO_V1(atomkg_enforce_unique);
Datum
atomkg_enforce_unique(PG_FUNCTION_ARGS)
{
	TriggerData *data = triples_trigger(fcinfo, true);
	UniqueConstraint *constraint = trigger_constraint(fcinfo->flinfo, data);

	check_row(data->tg_relation, constraint, data->tg_trigslot);
	check_row(data->tg_relation, constraint, data->tg_newslot);
	return PointerGetDatum(NULL);
}

static SideTable
values_table(const Graph *graph)
{
	Relation table = graph_table_open(graph, TABLE_TRIPLES, NoLock);
	SideTable side = require_side_table(table, "unique_values");

	table_close(table, NoLock);
	return side;
}

/* Wait for all writers, and keep new ones out.  The owner alone may do this. */
static const Elements *
lock_out_writers(GraphWriter *writer)
{
	const Graph *graph = writer_settle(writer)->graph;

	if (!compat_owns_relation(graph->tables[TABLE_TRIPLES], GetUserId()))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("must be owner of graph \"%s\" to change its constraints",
					   NameStr(graph->name)));
	LockRelationOid(graph->tables[TABLE_TRIPLES], ShareRowExclusiveLock);
	return writer_settle(writer);
}

/* Long names are cut short, and IRIs tend to differ only at their ends. */
static const char *
default_name(const Elements *elements, const char *label, const char *key)
{
	const char *name = makeObjectName(label, key, "key");
	UniqueConstraint other;

	for (int i = 1; find_constraint(elements, name, label, (Slice){0}, &other); i++)
		name = makeObjectName(label, key, psprintf("key%d", i));
	return name;
}

void
create_constraint(GraphWriter *writer, const char *name, const char *label, const char *key,
				  bool tolerant)
{
	const Elements *elements = lock_out_writers(writer);
	UniqueConstraint constraint = {name != NULL ? name : default_name(elements, label, key),
								   {slice_to_string(unquote_name(slice_of_string(label))),
									slice_to_string(unquote_name(slice_of_string(key))), RDF_TYPE}};
	SideTable side = values_table(elements->graph);
	UniqueConstraint other;

	if (constraint.name[0] == '\0' || strlen(constraint.name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
				errmsg("a constraint's name has 1 to %d bytes", NAMEDATALEN - 1));
	for (int i = 0; i < CONSTRAINT_TERMS; i++)
		constraint.ids[i] = writer_intern(writer, slice_of_string(constraint.terms[i]));
	if (find_constraint(writer_settle(writer), NULL, label, slice_of_string(key), &other) ||
		(name != NULL && find_constraint(elements, name, NULL, (Slice){0}, &other)))
	{
		ereport(tolerant ? NOTICE : ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("constraint \"%s\" already exists", other.name));
		return;
	}
	sql_run(
		psprintf(
			"CREATE TRIGGER %s AFTER INSERT OR UPDATE OR DELETE ON %s.triples FOR EACH ROW EXECUTE FUNCTION atomkg.enforce_unique(%s, %s, %s)",
			quote_identifier(constraint.name), side.schema,
			quote_literal_cstr(constraint.terms[LABEL]), quote_literal_cstr(constraint.terms[KEY]),
			quote_literal_cstr(constraint.terms[TYPE])),
		NULL, SQL_UTILITY, NULL, NULL);
	record_values(&side, &constraint, NO_TERM, report_violation, &constraint);
}

void
drop_constraint(GraphWriter *writer, const char *name, const char *label, const char *key,
				bool tolerant)
{
	const Elements *elements = lock_out_writers(writer);
	SideTable side = values_table(elements->graph);
	UniqueConstraint constraint;

	if (!find_constraint(elements, name, label, slice_of_string(key != NULL ? key : ""),
						 &constraint))
	{
		ereport(tolerant ? NOTICE : ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("constraint \"%s\" does not exist",
					   slice_excerpt(slice_of_string(
						   name != NULL ? name : makeObjectName(label, key, "key")))));
		return;
	}
	sql_run(psprintf("DROP TRIGGER %s ON %s.triples", quote_identifier(constraint.name),
					 side.schema),
			NULL, SQL_UTILITY, NULL, NULL);
	find_ids(&side, &constraint);
	forget_values(&side, &constraint, NO_TERM);
}
