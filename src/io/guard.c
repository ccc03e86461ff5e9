/*
 * guard.c
 *	  Carrying errors out of the callbacks of C libraries.
 */
#include "postgres.h"

#include "io/rdf.h"

/*
 * Do some work, and say whether it succeeded.  After a failure the transaction
 * is in no state to go on, so no further work is done until guard_rethrow().
 */
bool
guard_call(Guard *guard, void (*work)(void *), void *arg)
{
	if (guard->error != NULL)
		return false;
	PG_TRY();
	{
		work(arg);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(guard->memory);
		guard->error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	return guard->error == NULL;
}

void
guard_rethrow(Guard *guard)
{
	if (guard->error != NULL)
		ReThrowError(guard->error);
}
