/*
 * late_index.h
 *	  Index entries that are kept back during a load, and inserted in order at its end.
 */
#ifndef ATOMKG_LATE_INDEX_H
#define ATOMKG_LATE_INDEX_H

#include "nodes/execnodes.h"

typedef struct LateIndex LateIndex;

extern List *late_indexes_begin(Relation table, bool keys_are_new);
extern bool is_late_index(const List *indexes, Relation index);
extern void late_indexes_add(const List *indexes, TupleTableSlot *row);
extern void late_indexes_end(const List *indexes);

#endif
