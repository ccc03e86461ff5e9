/*
 * encoding.c
 *	  Values as jsonb.
 *
 * In jsonb, 1 equals 1.0 and yet keeps its spelling, which is just what DISTINCT
 * and grouping need.  So a float is a number with a decimal point.  What JSON
 * lacks is an object with the one key "$", and a list that starts with a tag:
 *
 *	{"$": ["node", 17]}						{"$": ["float", "NaN"]}
 *	{"$": ["relationship", 17, 2, 4]}		{"$": ["path", 17, 17, 2, 4, ...]}
 *
 * A real map has a further "$" put before each key that starts with one.  A null
 * on its own is SQL's NULL.  Relationships' properties are stored in this form.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/jsonb.h"

#include "cypher/value.h"

#define TAG_KEY "$"

typedef struct Encoder
{
	JsonbParseState *state;
	JsonbValue *result;
	bool plain; /* keys are written as they are */
} Encoder;

static void encode(Encoder *encoder, const Value *value, JsonbIteratorToken place);

static JsonbValue
json_string(Slice text)
{
	return (JsonbValue){jbvString, .val.string = {text.length, unconstify(char *, text.data)}};
}

static Numeric
float_numeric(double number)
{
	Datum numeric = DirectFunctionCall3(numeric_in, CStringGetDatum(format_float(number)),
										ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));

	return DatumGetNumeric(number == floor(number)
							   ? DirectFunctionCall2(numeric_round, numeric, Int32GetDatum(1))
							   : numeric);
}

static JsonbValue
json_scalar(const Value *value)
{
	switch (value->kind)
	{
		case VALUE_STRING:
			return json_string(value->text);
		case VALUE_BOOLEAN:
			return (JsonbValue){jbvBool, .val.boolean = value->truth};
		case VALUE_INTEGER:
			return (JsonbValue){jbvNumeric, .val.numeric = int64_to_numeric(value->integer)};
		case VALUE_FLOAT:
			return (JsonbValue){jbvNumeric, .val.numeric = float_numeric(value->real)};
		default:
			return (JsonbValue){jbvNull};
	}
}

static bool
is_scalar(const Value *value)
{
	return value->kind >= VALUE_STRING && (value->kind != VALUE_FLOAT || isfinite(value->real));
}

static void
push(Encoder *encoder, JsonbIteratorToken token, JsonbValue scalar)
{
	encoder->result = pushJsonbValue(&encoder->state, token, token <= WJB_ELEM ? &scalar : NULL);
}

static void
push_bracket(Encoder *encoder, JsonbIteratorToken token)
{
	push(encoder, token, (JsonbValue){jbvNull});
}

/* The list that stands under the key "$". */
static Value
tagged(const Value *value)
{
	const int32 *ids = value->kind == VALUE_PATH ? value->steps[0] : value->triple;
	int count = TRIPLE_WIDTH *
				(value->kind == VALUE_PATH ? value->count : value->kind == VALUE_RELATIONSHIP);
	Value list = list_begin(count + 2);

	list_add(&list, string_value(slice_of_string(value->kind == VALUE_NODE	  ? "node"
												 : value->kind == VALUE_PATH  ? "path"
												 : value->kind == VALUE_FLOAT ? "float"
																			  : "relationship")));
	if (value->kind == VALUE_FLOAT)
		list_add(&list, string_value(scalar_text(value)));
	else if (value->kind != VALUE_RELATIONSHIP)
		list_add(&list, integer_value(value->kind == VALUE_NODE ? value->node : value->start));
	for (int i = 0; i < count; i++)
		list_add(&list, integer_value(ids[i]));
	return list;
}

static void
encode_object(Encoder *encoder, const Value *value)
{
	push_bracket(encoder, WJB_BEGIN_OBJECT);
	if (value->kind != VALUE_MAP)
	{
		Value list = tagged(value);

		push(encoder, WJB_KEY, json_string(slice_of_string(TAG_KEY)));
		encode(encoder, &list, WJB_VALUE);
	}
	for (int i = 0; value->kind == VALUE_MAP && i < value->count; i++)
	{
		Slice key = value->keys[i];

		if (!encoder->plain && slice_starts_with(key, TAG_KEY))
			key = slice_of_string(psprintf(TAG_KEY "%s", slice_to_string(key)));
		push(encoder, WJB_KEY, json_string(key));
		encode(encoder, &value->items[i], WJB_VALUE);
	}
	push_bracket(encoder, WJB_END_OBJECT);
}

static void
encode(Encoder *encoder, const Value *value, JsonbIteratorToken place)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (is_scalar(value))
		push(encoder, place, json_scalar(value));
	else if (value->kind != VALUE_LIST)
		encode_object(encoder, value);
	else
	{
		push_bracket(encoder, WJB_BEGIN_ARRAY);
		for (int i = 0; i < value->count; i++)
			encode(encoder, &value->items[i], WJB_ELEM);
		push_bracket(encoder, WJB_END_ARRAY);
	}
}

static Datum
encode_whole(const Value *value, bool plain)
{
	Encoder encoder = {.plain = plain};
	JsonbValue scalar;

	if (is_scalar(value))
	{
		scalar = json_scalar(value);
		return JsonbPGetDatum(JsonbValueToJsonb(&scalar));
	}
	encode(&encoder, value, WJB_ELEM);
	return JsonbPGetDatum(JsonbValueToJsonb(encoder.result));
}

Datum
value_encode(const Value *value)
{
	return encode_whole(value, false);
}

/* Ordinary JSON, for a value that needs no tags. */
Datum
value_to_json(const Value *value)
{
	return encode_whole(value, true);
}

static Value
number_value(Numeric number)
{
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)));
	char *end;
	int64 integer;

	errno = 0;
	integer = strtoi64(text, &end, 10);
	return errno == 0 && *end == '\0' ? integer_value(integer) : float_value(strtod(text, NULL));
}

/* Anybody can write such an object, so one that is not as we write them stays a map. */
static Value
untagged(Value map)
{
	const Value *list = &map.items[0];
	int count = list->kind == VALUE_LIST ? list->count - 1 : 0;
	Slice tag;
	int32 *ids;

	if (count < 1 || list->items[0].kind != VALUE_STRING)
		return map;
	tag = list->items[0].text;
	if (slice_is(tag, "float") && list->items[1].kind == VALUE_STRING)
		return float_value(strtod(slice_to_string(list->items[1].text), NULL));

	ids = palloc(count * sizeof(int32));
	for (int i = 0; i < count; i++)
	{
		if (list->items[i + 1].kind != VALUE_INTEGER)
			return map;
		ids[i] = (int32) list->items[i + 1].integer;
	}
	if (slice_is(tag, "path") && count % TRIPLE_WIDTH == 1)
		return (Value){VALUE_PATH, count / TRIPLE_WIDTH, .start = ids[0],
					   .steps = (void *) (ids + 1)};
	if (slice_is(tag, "relationship") && count == TRIPLE_WIDTH)
		return relationship_value(ids);
	return slice_is(tag, "node") ? node_value(ids[0]) : map;
}

static Value decode(JsonbIterator **iterator, JsonbIteratorToken token, const JsonbValue *json,
					bool plain);

static Value
decode_object(JsonbIterator **iterator, int count, bool plain)
{
	Value map = map_begin(count);
	JsonbValue json;

	while (JsonbIteratorNext(iterator, &json, false) == WJB_KEY)
	{
		Slice key = {json.val.string.val, json.val.string.len};
		JsonbIteratorToken token = JsonbIteratorNext(iterator, &json, false);

		map_add(&map, key, decode(iterator, token, &json, plain));
	}
	if (!plain && count == 1 && slice_is(map.keys[0], TAG_KEY))
		return untagged(map);
	for (int i = 0; !plain && i < count; i++)
	{
		if (slice_starts_with(map.keys[i], TAG_KEY TAG_KEY))
			map.keys[i] = slice_between(map.keys[i].data + 1, slice_end(map.keys[i]));
	}
	return map_end(map);
}

/* The value that starts with the token that the iterator has just given. */
static Value
decode(JsonbIterator **iterator, JsonbIteratorToken token, const JsonbValue *json, bool plain)
{
	JsonbValue item;
	Value list;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (token == WJB_BEGIN_OBJECT)
		return decode_object(iterator, json->val.object.nPairs, plain);
	if (token == WJB_BEGIN_ARRAY)
	{
		list = list_begin(json->val.array.nElems);
		while ((token = JsonbIteratorNext(iterator, &item, false)) != WJB_END_ARRAY)
			list_add(&list, decode(iterator, token, &item, plain));
		return json->val.array.rawScalar && list.count == 1 ? list.items[0] : list;
	}
	if (json->type == jbvString)
		return string_value((Slice){json->val.string.val, json->val.string.len});
	if (json->type == jbvNumeric)
		return number_value(json->val.numeric);
	return json->type == jbvBool ? boolean_value(json->val.boolean) : NULL_VALUE;
}

static Value
decode_whole(Datum jsonb, bool plain)
{
	JsonbIterator *iterator = JsonbIteratorInit(&DatumGetJsonbP(jsonb)->root);
	JsonbValue json;
	JsonbIteratorToken token = JsonbIteratorNext(&iterator, &json, false);

	return decode(&iterator, token, &json, plain);
}

/* The value's strings point into the datum. */
Value
value_decode(Datum jsonb, bool isnull)
{
	return isnull ? NULL_VALUE : decode_whole(jsonb, false);
}

/* The same for ordinary JSON, in which nothing is a tag. */
Value
value_of_json(Datum jsonb)
{
	return decode_whole(jsonb, true);
}
