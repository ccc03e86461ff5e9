/*
 * show.c
 *	  Values as the user gets them.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"

#include "cypher/elements.h"

static void
show_as(Value *map, const char *key, const Elements *elements, Value value)
{
	map_add(map, slice_of_string(key), show_value(elements, &value));
}

static Value
show_element(const Elements *elements, const Value *value)
{
	Value map = map_begin(4);

	if (elements->graph == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s needs a graph", kinds_name(1 << value->kind)));
	if (value->kind == VALUE_PATH)
	{
		show_as(&map, "nodes", elements, path_nodes(value));
		show_as(&map, "relationships", elements, path_relationships(value));
		return map_end(map);
	}
	if (value->kind == VALUE_NODE)
	{
		show_as(&map, "id", elements, integer_value(value->node));
		show_as(&map, "name", elements, string_value(elements_name(elements, value->node)));
		show_as(&map, "labels", elements, node_labels(elements, value->node));
	}
	else
	{
		show_as(&map, "start", elements,
				string_value(elements_name(elements, value->triple[SUBJECT])));
		show_as(&map, "type", elements,
				string_value(elements_name(elements, value->triple[RELATION])));
		show_as(&map, "end", elements,
				string_value(elements_name(elements, value->triple[OBJECT])));
	}
	show_as(&map, "properties", elements, element_properties(elements, value));
	return map_end(map);
}

/* A value that JSON can hold: the graph's elements become maps. */
Value
show_value(const Elements *elements, const Value *value)
{
	Value shown = *value;

	check_stack_depth();
	if (has_kind(value, ELEMENTS | KIND(PATH)))
		return show_element(elements, value);
	if (value->kind == VALUE_FLOAT && !isfinite(value->real))
		return string_value(scalar_text(value));
	if (value->count > 0)
		shown.items = list_begin(value->count).items;
	for (int i = 0; i < value->count; i++)
		shown.items[i] = show_value(elements, &value->items[i]);
	return shown;
}

static char *
array_text(const Elements *elements, const Value *list, Oid item_type)
{
	Datum *texts = palloc(list->count * sizeof(Datum));
	bool *isnull = palloc(list->count * sizeof(bool));
	int count = list->count;
	int first = 1;

	for (int i = 0; i < count; i++)
	{
		char *text = show_as_text(elements, &list->items[i], item_type);

		isnull[i] = text == NULL;
		texts[i] = text != NULL ? CStringGetTextDatum(text) : 0;
	}
	return OidOutputFunctionCall(F_ARRAY_OUT,
								 PointerGetDatum(construct_md_array(texts, isnull, 1, &count,
																	&first, TEXTOID, -1, false,
																	TYPALIGN_INT)));
}

/*
 * The input for a column of a type; NULL for null.  Unless the type is JSON, a
 * string has no quotes, a node is its name, and a list may be an array.
 */
char *
show_as_text(const Elements *elements, const Value *value, Oid type)
{
	Value shown;

	if (value->kind == VALUE_NULL)
		return NULL;
	if (type != JSONOID && type != JSONBOID && value->kind >= VALUE_STRING)
		return slice_to_string(scalar_text(value));
	if (type != JSONOID && type != JSONBOID && value->kind == VALUE_NODE)
		return slice_to_string(elements_name(elements, value->node));
	if (value->kind == VALUE_LIST && type_is_array(type))
		return array_text(elements, value, getBaseType(get_element_type(type)));
	shown = show_value(elements, value);
	return JsonbToCString(NULL, &DatumGetJsonbP(value_to_json(&shown))->root, 0);
}

PG_FUNCTION_INFO_V1(atomkg_cypher_show);
Datum
atomkg_cypher_show(PG_FUNCTION_ARGS)
{
	Value value = value_decode(PG_GETARG_DATUM(0), PG_ARGISNULL(0));
	Elements elements = {0};

	if (value.kind == VALUE_NULL)
		PG_RETURN_NULL();
	if (!PG_ARGISNULL(1))
		elements = elements_of_call(fcinfo);
	value = show_value(&elements, &value);
	return value_to_json(&value);
}
