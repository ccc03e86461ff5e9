/*
 * compat.h
 *	  Every difference between PostgreSQL major versions.
 */
#ifndef ATOMKG_COMPAT_H
#define ATOMKG_COMPAT_H

#include "catalog/pg_namespace.h"
#include "executor/executor.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/selfuncs.h"
#include "utils/tuplesort.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 160000
#error "atomkg needs PostgreSQL 15"
#endif

/* Add a block to a relation, and return it pinned and exclusively locked. */
static inline Buffer
compat_extend_relation(Relation rel)
{
	Buffer buffer;

	LockRelationForExtension(rel, ExclusiveLock);
	buffer = ReadBuffer(rel, P_NEW);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	UnlockRelationForExtension(rel, ExclusiveLock);
	return buffer;
}

#define compat_schema_aclcheck(schema, role, mode) pg_namespace_aclcheck(schema, role, mode)
#define compat_owns_relation(relid, role) pg_class_ownercheck(relid, role)
#define compat_array_length(root, expr) estimate_array_length(expr)
#define compat_check_snapshot_age(snapshot, rel, page) TestForOldSnapshot(snapshot, rel, page)
#define compat_vacuum_delay_point() vacuum_delay_point()

/* The next datum of a sort, copied into the current memory context. */
#define compat_tuplesort_getdatum(sort, value, isnull)                                             \
	tuplesort_getdatum(sort, true, value, isnull, NULL)

#define compat_insert_index_tuples(target, slot, estate)                                           \
	ExecInsertIndexTuples(target, slot, estate, false, false, NULL, NIL)

#endif
