/*
 * strings.c
 *	  The string functions that both query languages have, on texts that may hold U+0000.
 *
 * Counts are of characters.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/formatting.h"

#include "query/strings.h"

int
string_length(Slice text)
{
	int count = 0;

	for (int at = 0; at < text.length; at += char_length(text.data + at))
		count++;
	return count;
}

Slice
string_skip(Slice text, int64 count)
{
	const char *at = text.data;

	for (; count > 0 && at < slice_end(text); count--)
		at += char_length(at);
	return slice_between(at, slice_end(text));
}

Slice
string_prefix(Slice text, int64 count)
{
	return slice_between(text.data, string_skip(text, count).data);
}

bool
string_starts(Slice text, Slice part)
{
	return text.length >= part.length && memcmp(text.data, part.data, part.length) == 0;
}

/*
 * The first place of a part, or NULL.  In some encodings, bytes also match astride two
 * characters.
 */
const char *
string_find(Slice text, Slice part)
{
	if (part.length == 0)
		return text.data;
	for (const char *at = text.data; slice_end(text) - at >= part.length; at += char_length(at))
	{
		if (*at != part.data[0])
			continue;
		CHECK_FOR_INTERRUPTS();
		if (memcmp(at, part.data, part.length) == 0)
			return at;
	}
	return NULL;
}

bool
string_ends(Slice text, Slice part)
{
	return slice_equal(string_skip(text, string_length(text) - string_length(part)), part);
}

/* By the database's locale. */
Slice
string_change_case(Slice text, bool upper)
{
	StringInfoData out;

	initStringInfo(&out);
	while (text.length > 0)
	{
		size_t length = strnlen(text.data, text.length);

		if (length == 0)
			appendStringInfoChar(&out, '\0');
		else
			appendStringInfoString(&out,
								   (upper ? str_toupper : str_tolower)(text.data, length,
																	   DEFAULT_COLLATION_OID));
		text = slice_between(text.data + Max(length, 1), slice_end(text));
	}
	return (Slice){out.data, out.len};
}
