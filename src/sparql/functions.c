/*
 * functions.c
 *	  sparql(), sparql_json() and sparql_to_sql().
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/json.h"
#include "utils/memutils.h"

#include "common/sql.h"
#include "query/literal.h"
#include "query/records.h"
#include "sparql/compile.h"
#include "store/arguments.h"

typedef struct Output
{
	CompiledQuery query;
	MemoryContext row_memory;
	Records *records;
	StringInfoData json;
	int64 nrows;
} Output;

static CompiledQuery
compile_arguments(FunctionCallInfo fcinfo, bool as_names)
{
	require_argument(fcinfo, 0, "query");
	return sparql_compile(graph_for_reading(fcinfo), slice_of_datum(PG_GETARG_DATUM(0)), as_names);
}

static void
run(Output *output, SqlRowCallback receive)
{
	output->row_memory = AllocSetContextCreate(CurrentMemoryContext, "atomkg row",
											   ALLOCSET_DEFAULT_SIZES);
	sql_run(output->query.sql, NULL, SQL_QUERY, receive, output);
	MemoryContextDelete(output->row_memory);
}

static void
receive_record(TupleTableSlot *row, void *arg)
{
	Output *output = arg;
	char **texts;

	MemoryContextReset(output->row_memory);
	MemoryContextSwitchTo(output->row_memory);
	texts = palloc(row->tts_nvalid * sizeof(char *));
	for (int i = 0; i < row->tts_nvalid; i++)
		texts[i] = row->tts_isnull[i] ? NULL : TextDatumGetCString(row->tts_values[i]);
	records_put(output->records, texts);
}

PG_FUNCTION_INFO_V1(atomkg_sparql);
Datum
atomkg_sparql(PG_FUNCTION_ARGS)
{
	Output output = {compile_arguments(fcinfo, false)};

	output.records = records_begin(fcinfo, output.query.variables);
	run(&output, receive_record);
	return 0;
}

static void
write_member(StringInfo json, const char *key, const char *value)
{
	appendStringInfo(json, "%s\"%s\":", json->data[json->len - 1] != '{' ? "," : "", key);
	escape_json(json, value);
}

static void
write_term(StringInfo json, Slice name)
{
	TermValue term = term_of_name(name);
	const char *value = term_display(&term);

	appendStringInfoChar(json, '{');
	write_member(json, "type",
				 is_literal(&term)		 ? "literal"
				 : term.type == TYPE_IRI ? "uri"
										 : "bnode");
	write_member(json, "value", term.type == TYPE_BLANK && value[0] == '_' ? value + 2 : value);
	if (term.language.length > 0)
		write_member(json, "xml:lang", slice_to_string(term.language));
	if (term.datatype.length > 0)
		write_member(json, "datatype", slice_to_string(term.datatype));
	appendStringInfoChar(json, '}');
}

static void
receive_binding(TupleTableSlot *row, void *arg)
{
	Output *output = arg;
	StringInfo json = &output->json;

	MemoryContextReset(output->row_memory);
	MemoryContextSwitchTo(output->row_memory);
	appendStringInfoString(json, output->nrows++ > 0 ? ",{" : "{");
	for (int i = 0; i < row->tts_nvalid; i++)
	{
		if (row->tts_isnull[i])
			continue;
		if (json->data[json->len - 1] != '{')
			appendStringInfoChar(json, ',');
		escape_json(json, list_nth(output->query.variables, i));
		appendStringInfoChar(json, ':');
		write_term(json, slice_of_datum(row->tts_values[i]));
	}
	appendStringInfoChar(json, '}');
}

static void
receive_answer(TupleTableSlot *row, void *arg)
{
	TermValue answer = term_of_name(slice_of_datum(row->tts_values[0]));

	appendStringInfo(&((Output *) arg)->json, "{\"head\":{},\"boolean\":%s}",
					 term_display(&answer));
}

static void
write_table(Output *output)
{
	ListCell *cell;

	appendStringInfoString(&output->json, "{\"head\":{\"vars\":[");
	foreach(cell, output->query.variables)
	{
		if (foreach_current_index(cell) > 0)
			appendStringInfoChar(&output->json, ',');
		escape_json(&output->json, lfirst(cell));
	}
	appendStringInfoString(&output->json, "]},\"results\":{\"bindings\":[");
	run(output, receive_binding);
	appendStringInfoString(&output->json, "]}}");
}

PG_FUNCTION_INFO_V1(atomkg_sparql_json);
Datum
atomkg_sparql_json(PG_FUNCTION_ARGS)
{
	Output output = {compile_arguments(fcinfo, true)};

	initStringInfo(&output.json);
	if (output.query.kind == STATEMENT_ASK)
		run(&output, receive_answer);
	else
		write_table(&output);
	return DirectFunctionCall1(jsonb_in, CStringGetDatum(output.json.data));
}

PG_FUNCTION_INFO_V1(atomkg_sparql_to_sql);
Datum
atomkg_sparql_to_sql(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(compile_arguments(fcinfo, false).sql));
}
