/*
 * view.h
 *	  Telling whether two calls see the same rows.
 */
#ifndef ATOMKG_VIEW_H
#define ATOMKG_VIEW_H

#include "utils/snapshot.h"

/* All that decides which rows of a table are visible.  A zeroed one is never current. */
typedef struct View
{
	uint64 epoch;
	CommandId command;
	bool parallel;
	TransactionId xmin;
	TransactionId xmax;
	bool overflowed;
	uint32 nxids;
	int32 nsubxids;
	TransactionId *xids; /* the running transactions, then their subtransactions */
} View;

extern void view_init(void);
extern uint64 view_epoch(void);
extern void view_capture(View *view, MemoryContext memory);
extern bool view_is_current(const View *view);

#endif
