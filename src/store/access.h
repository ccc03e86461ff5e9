/*
 * access.h
 *	  The checks that planner and executor would make, for code that goes past them.
 */
#ifndef ATOMKG_ACCESS_H
#define ATOMKG_ACCESS_H

#include "utils/acl.h"
#include "utils/relcache.h"

extern void require_privilege(Oid table, AclMode mode);
extern const char *direct_access_obstacle(Relation table, AclMode mode);
extern Oid find_equality_index(Relation table, AttrNumber column);
extern Oid find_index(Relation table, Oid method, const AttrNumber *columns, int ncolumns);

#endif
