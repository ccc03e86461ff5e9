/*
 * replicas.c
 *	  What a standby must have replayed, in order to answer for this session.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "access/xlogrecovery.h"
#include "fmgr.h"
#include "utils/pg_lsn.h"

/*
 * A position after every durable commit, and after this session's own even if they
 * were asynchronous.  The insert position would do too, but it may lie past records
 * that nobody is about to flush, and a standby gets only what is flushed.
 */
PG_FUNCTION_INFO_V1(atomkg_commit_lsn);
Datum
atomkg_commit_lsn(PG_FUNCTION_ARGS)
{
	XLogRecPtr durable = RecoveryInProgress() ? GetXLogReplayRecPtr(NULL) : GetFlushRecPtr(NULL);

	PG_RETURN_LSN(Max(durable, XactLastCommitEnd));
}
