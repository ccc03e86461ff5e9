/*
 * writer.c
 *	  Storing many rules, a batch at a time.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "rules/table.h"
#include "store/access.h"
#include "store/bulk.h"
#include "store/ids.h"

/* A batch is as many rules as take this much memory: some 100,000 ordinary ones. */
#define BATCH_BYTES (32 * 1024 * 1024)

typedef struct BatchRule
{
	Slice text;
	PendingRule *pending;
	RuleStats stats;
} BatchRule;

/* A rule of the batch, with what it is sorted by. */
typedef struct PlacedRule
{
	uint64 group;
	int64 id;
	const BatchRule *rule;
} PlacedRule;

typedef struct TextSlot
{
	Slice text;
	BatchRule *rule;
	uint32 hash;
	char status;
} TextSlot;

#define SH_PREFIX textset
#define SH_ELEMENT_TYPE TextSlot
#define SH_KEY_TYPE Slice
#define SH_KEY text
#define SH_HASH_KEY(table, key) slice_hash(key)
#define SH_EQUAL(table, a, b) slice_equal(a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, slot) (slot)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct RuleWriter
{
	const Graph *graph;
	Interner *interner;
	BulkWriter *bulk;
	BulkCounts counts;
	MemoryContext batch_memory;
	textset_hash *texts;
	List *batch;
};

static void
start_batch(RuleWriter *writer)
{
	MemoryContextReset(writer->batch_memory);
	writer->texts = textset_create(writer->batch_memory, 256, NULL);
	writer->batch = NIL;
}

RuleWriter *
rule_writer_begin(const Graph *graph)
{
	RuleWriter *writer = palloc0(sizeof(RuleWriter));

	require_privilege(graph->tables[TABLE_RULES], ACL_INSERT);
	writer->graph = graph;
	writer->interner = interner_begin(graph);
	writer->bulk = bulk_begin(graph, TABLE_RULES, RULE_CONFLICT_SQL);
	writer->batch_memory = AllocSetContextCreate(CurrentMemoryContext, "atomkg rule batch",
												 ALLOCSET_DEFAULT_INITSIZE,
												 ALLOCSET_DEFAULT_INITSIZE, BATCH_BYTES / 16);
	start_batch(writer);
	return writer;
}

static void
add_row(BulkWriter *bulk, int64 id, const BatchRule *rule)
{
	Datum values[RULES_COLUMNS];
	bool isnull[RULES_COLUMNS] = {false};
	RuleTerms terms;

	resolve_rule(rule->pending, &terms);
	rule_to_arrays(&terms, &values[RULES_HEAD], &values[RULES_BODY]);
	values[RULES_ID] = Int64GetDatum(id);
	values[RULES_RULE] = slice_to_datum(rule->text);
	values[RULES_CONFIDENCE] = Float8GetDatum(rule->stats.confidence);
	values[RULES_WEIGHT] = Float8GetDatum(rule_weight(&terms, &rule->stats));
	values[RULES_SUPPORT] = Int64GetDatum(rule->stats.support);
	isnull[RULES_SUPPORT] = rule->stats.support == UNKNOWN_COUNT;
	values[RULES_PREDICTIONS] = Int64GetDatum(rule->stats.predictions);
	isnull[RULES_PREDICTIONS] = rule->stats.predictions == UNKNOWN_COUNT;
	values[RULES_OBJECT_IDENTITY] = BoolGetDatum(rule->stats.object_identity);
	values[RULES_SCORING] = CStringGetTextDatum(scoring_names[rule->stats.scoring]);
	bulk_add(bulk, values, isnull);
}

static int
compare_places(const void *left, const void *right)
{
	const PlacedRule *a = left;
	const PlacedRule *b = right;

	if (a->group != b->group)
		return a->group < b->group ? -1 : 1;
	return a->id < b->id ? -1 : 1;
}

/* Ids follow the file, but rows go by group, which keeps both writing and reading local. */
static PlacedRule *
place_rules(RuleWriter *writer)
{
	int count = list_length(writer->batch);
	int64 *ids = palloc(count * sizeof(int64));
	PlacedRule *places = palloc(count * sizeof(PlacedRule));

	allocate_ids(writer->graph, TABLE_RULES, count, ids);
	for (int i = 0; i < count; i++)
	{
		const BatchRule *rule = list_nth(writer->batch, i);
		RuleTerms terms;

		resolve_rule(rule->pending, &terms);
		places[i] = (PlacedRule){group_key(terms.atoms[0][RELATION], head_anchor(terms.atoms[0])),
								 ids[i], rule};
	}
	qsort(places, count, sizeof(PlacedRule), compare_places);
	return places;
}

static void
write_batch(RuleWriter *writer)
{
	MemoryContext caller = MemoryContextSwitchTo(writer->batch_memory);
	int count = list_length(writer->batch);
	PlacedRule *places;
	BulkCounts counts;

	note_rule_change(writer->graph);
	interner_flush(writer->interner);
	places = place_rules(writer);
	for (int i = 0; i < count; i++)
		add_row(writer->bulk, places[i].id, places[i].rule);
	counts = bulk_flush(writer->bulk);
	if (counts.added + counts.updated != count)
		report_hash_collision();
	writer->counts.added += counts.added;
	writer->counts.updated += counts.updated;

	MemoryContextSwitchTo(caller);
	interner_trim(writer->interner);
	start_batch(writer);
}

/* Add a rule, or update the one with the same trimmed text. */
void
rule_writer_add(RuleWriter *writer, Slice text, const NamedRule *rule, const RuleStats *stats)
{
	MemoryContext caller = MemoryContextSwitchTo(writer->batch_memory);
	bool found;
	TextSlot *slot = textset_insert(writer->texts, text, &found);

	if (!found)
	{
		slot->rule = palloc(sizeof(BatchRule));
		slot->rule->text = slot->text = slice_copy(text);
		slot->rule->pending = intern_rule(writer->interner, rule);
		writer->batch = lappend(writer->batch, slot->rule);
	}
	slot->rule->stats = *stats;
	writer->counts.updated += found;
	MemoryContextSwitchTo(caller);

	if (MemoryContextMemAllocated(writer->batch_memory, false) > BATCH_BYTES)
		write_batch(writer);
}

void
rule_writer_end(RuleWriter *writer, int64 *added, int64 *updated)
{
	if (writer->batch != NIL)
		write_batch(writer);
	bulk_end(writer->bulk);
	MemoryContextDelete(writer->batch_memory);
	*added = writer->counts.added;
	*updated = writer->counts.updated;
	refresh_statistics(writer->graph, TABLE_TERMS, interner_end(writer->interner));
	refresh_statistics(writer->graph, TABLE_RULES, *added + *updated);
}
