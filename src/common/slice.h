/*
 * slice.h
 *	  Pieces of text that are not copied and not terminated.
 */
#ifndef ATOMKG_SLICE_H
#define ATOMKG_SLICE_H

#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "common/compat.h"

typedef struct Slice
{
	const char *data;
	int length;
} Slice;

/* Error messages quote no more of a user's text than this. */
#define EXCERPT_BYTES 200

static inline Slice
slice_between(const char *start, const char *end)
{
	return (Slice){start, (int) (end - start)};
}

static inline Slice
slice_of_string(const char *string)
{
	return (Slice){string, (int) strlen(string)};
}

static inline Slice
slice_of_datum(Datum datum)
{
	text *value = DatumGetTextPP(datum);

	return (Slice){VARDATA_ANY(value), (int) VARSIZE_ANY_EXHDR(value)};
}

static inline const char *
slice_end(Slice slice)
{
	return slice.data + slice.length;
}

static inline Datum
slice_to_datum(Slice slice)
{
	return PointerGetDatum(cstring_to_text_with_len(slice.data, slice.length));
}

static inline char *
slice_to_string(Slice slice)
{
	return pnstrdup(slice.data, slice.length);
}

static inline Slice
slice_copy(Slice slice)
{
	return (Slice){memcpy(palloc(slice.length), slice.data, slice.length), slice.length};
}

static inline bool
slice_equal(Slice a, Slice b)
{
	return a.length == b.length && memcmp(a.data, b.data, a.length) == 0;
}

static inline bool
slice_is(Slice slice, const char *string)
{
	return slice_equal(slice, slice_of_string(string));
}

static inline bool
slice_is_caseless(Slice slice, const char *string)
{
	bool same = (size_t) slice.length == strlen(string);

	for (int i = 0; same && i < slice.length; i++)
		same = pg_ascii_tolower(slice.data[i]) == pg_ascii_tolower(string[i]);
	return same;
}

static inline bool
slice_starts_with(Slice slice, const char *prefix)
{
	size_t length = strlen(prefix);

	return (size_t) slice.length >= length && memcmp(slice.data, prefix, length) == 0;
}

static inline bool
slice_has(Slice slice, char c)
{
	return memchr(slice.data, c, slice.length) != NULL;
}

static inline int
slice_count(Slice slice, char c)
{
	int count = 0;

	for (int i = 0; i < slice.length; i++)
		count += slice.data[i] == c;
	return count;
}

/* The first place where a string occurs, or NULL. */
static inline const char *
slice_find(Slice slice, const char *string)
{
	const char *end = slice_end(slice);

	for (const char *at = slice.data; (at = memchr(at, string[0], end - at)) != NULL; at++)
	{
		if (slice_starts_with(slice_between(at, end), string))
			return at;
	}
	return NULL;
}

static inline void
append_slice(StringInfo out, Slice slice)
{
	appendBinaryStringInfo(out, slice.data, slice.length);
}

static inline uint32
slice_hash(Slice slice)
{
	return hash_bytes((const unsigned char *) slice.data, slice.length);
}

/* Unlike those of <ctype.h>, these are the same in every locale and encoding. */
static inline bool
is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool
is_letter(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool
is_hex_digit(char c)
{
	return is_digit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F');
}

static inline int
hex_digit_value(char c)
{
	return is_digit(c) ? c - '0' : (c | ' ') - 'a' + 10;
}

static inline bool
is_storable_code_point(pg_wchar code)
{
	return is_valid_unicode_codepoint(code) && !is_utf16_surrogate_first(code) &&
		   !is_utf16_surrogate_second(code);
}

static inline Slice
slice_trim(Slice slice)
{
	const char *start = slice.data;
	const char *end = slice_end(slice);

	while (start < end && is_space(*start))
		start++;
	while (start < end && is_space(end[-1]))
		end--;
	return slice_between(start, end);
}

/* The length of the character that starts here, in the server's encoding. */
static inline int
char_length(const char *at)
{
	return IS_HIGHBIT_SET(*at) ? pg_encoding_mblen(GetDatabaseEncoding(), at) : 1;
}

/* The start of a text, for a message. */
static inline char *
slice_excerpt(Slice slice)
{
	int length = pg_mbcliplen(slice.data, slice.length, EXCERPT_BYTES);

	return psprintf("%.*s%s", length, slice.data, length < slice.length ? "..." : "");
}

#endif
