/*
 * bytes.c
 *	  The bytes of a file on the server or in a bytea, unzipped if need be.
 */
#include "postgres.h"

#include <sys/stat.h>
#include <zlib.h>

#include "catalog/pg_authid.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "common/compat.h"
#include "io/bytes.h"

#define FILE_BLOCK 65536

/* zlib's way of asking for the gzip wrapper */
#define GZIP_WINDOW_BITS (MAX_WBITS + 16)

#define CLIENT_FILE_HINT                                                                               \
	"The server reads this path. For a file on your own machine, pass its content as bytea: in psql, " \
	"\\lo_import the file and pass lo_get(:LASTOID)."

struct ByteSource
{
	const char *name;
	FILE *file; /* NULL for a bytea */
	Bytef *block;
	int64 size;
	int64 fetched; /* how many bytes have been put at next_in */
	bool zipped;
	bool in_member;	 /* has a gzip member begun and not ended? */
	z_stream stream; /* next_in and avail_in are the unread input, zipped or not */
};

static void
open_file(ByteSource *source, const char *path)
{
	struct stat status;

	if (!has_privs_of_role(GetUserId(), ROLE_PG_READ_SERVER_FILES))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("permission denied to read a file on the server"),
				errdetail("That takes the privileges of role \"pg_read_server_files\"."),
				errhint(CLIENT_FILE_HINT));

	source->name = path;
	source->block = palloc(FILE_BLOCK);
	source->file = AllocateFile(path, PG_BINARY_R);
	if (source->file == NULL)
		ereport(ERROR, errcode_for_file_access(), errmsg("could not open file \"%s\": %m", path),
				errhint(CLIENT_FILE_HINT));
	if (fstat(fileno(source->file), &status) == 0)
		source->size = status.st_size;
}

/* See to it that there is unread input, unless it is at its end. */
static bool
have_input(ByteSource *source)
{
	CHECK_FOR_INTERRUPTS();
	if (source->stream.avail_in == 0 && source->file != NULL)
	{
		source->stream.next_in = source->block;
		source->stream.avail_in = fread(source->block, 1, FILE_BLOCK, source->file);
		source->fetched += source->stream.avail_in;
		if (ferror(source->file))
			ereport(ERROR, errcode_for_file_access(),
					errmsg("could not read file \"%s\": %m", source->name));
	}
	return source->stream.avail_in > 0;
}

/* zlib allocates in our memory context, and is told of a failure rather than left by longjmp. */
static voidpf
zlib_alloc(voidpf memory, uInt count, uInt size)
{
	return MemoryContextAllocExtended(memory, (Size) count * size, MCXT_ALLOC_NO_OOM);
}

static void
zlib_free(voidpf memory, voidpf pointer)
{
	pfree(pointer);
}

static void
report_gzip_error(const ByteSource *source, const char *cause)
{
	ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
			errmsg("could not decompress %s: %s", source->name, cause));
}

/* Open the argument, which is a path or a bytea and not NULL. */
ByteSource *
bytes_open(FunctionCallInfo fcinfo, int argno)
{
	ByteSource *source = palloc0(sizeof(ByteSource));
	z_stream *stream = &source->stream;

	if (get_fn_expr_argtype(fcinfo->flinfo, argno) == TEXTOID)
		open_file(source, text_to_cstring(PG_GETARG_TEXT_PP(argno)));
	else
	{
		bytea *content = PG_GETARG_BYTEA_PP(argno);

		source->name = "input";
		stream->next_in = (Bytef *) VARDATA_ANY(content);
		stream->avail_in = VARSIZE_ANY_EXHDR(content);
		source->size = source->fetched = stream->avail_in;
	}

	source->zipped = have_input(source) && stream->avail_in >= 2 &&
					 memcmp(stream->next_in, "\x1f\x8b", 2) == 0;
	stream->zalloc = zlib_alloc;
	stream->zfree = zlib_free;
	stream->opaque = CurrentMemoryContext;
	if (source->zipped && inflateInit2(stream, GZIP_WINDOW_BITS) != Z_OK)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"));
	return source;
}

/* The path, or a stand-in, for messages. */
const char *
bytes_name(const ByteSource *source)
{
	return source->name;
}

bool
bytes_are_a_file(const ByteSource *source)
{
	return source->file != NULL;
}

/* This and the position count bytes as they are stored, zipped or not. */
int64
bytes_size(const ByteSource *source)
{
	return source->size;
}

int64
bytes_position(const ByteSource *source)
{
	return source->fetched - source->stream.avail_in;
}

/* A file may be several gzip members, one after the other. */
static int
read_zipped(ByteSource *source, char *buffer, int size)
{
	z_stream *stream = &source->stream;

	stream->next_out = (Bytef *) buffer;
	stream->avail_out = size;
	while (stream->avail_out > 0 && (have_input(source) || source->in_member))
	{
		int status = inflate(stream, Z_NO_FLUSH);

		source->in_member = status != Z_STREAM_END;
		if (status == Z_STREAM_END)
			inflateReset(stream);
		else if (status == Z_BUF_ERROR)
			report_gzip_error(source, "the file is cut short");
		else if (status != Z_OK)
			report_gzip_error(source, stream->msg != NULL ? stream->msg : zError(status));
	}
	return size - (int) stream->avail_out;
}

/* Read "size" bytes, or fewer at the end. */
int
bytes_read(ByteSource *source, char *buffer, int size)
{
	int done = 0;

	if (source->zipped)
		return read_zipped(source, buffer, size);
	while (done < size && have_input(source))
	{
		int count = (int) Min(source->stream.avail_in, (uInt) (size - done));

		memcpy(buffer + done, source->stream.next_in, count);
		source->stream.next_in += count;
		source->stream.avail_in -= count;
		done += count;
	}
	return done;
}

void
bytes_close(ByteSource *source)
{
	if (source->zipped)
		inflateEnd(&source->stream);
	if (source->file != NULL)
		FreeFile(source->file);
}
