/*
 * nodeset.h
 *	  A set of nodes whose cost follows its size, however large their ids.
 */
#ifndef ATOMKG_NODESET_H
#define ATOMKG_NODESET_H

/* Starts zeroed, and allocates in the current memory context. */
typedef struct NodeSet
{
	uint64 *bitmap;				 /* of the members below "limit", as unsigned numbers */
	uint32 limit;				 /* a multiple of 64 */
	struct nodehash_hash *above; /* the other members */
	uint32 greatest;			 /* of those that were ever above */
	int64 count;
	int64 next_review; /* the count at which the bitmap may grow again */
} NodeSet;

extern bool nodeset_add_above(NodeSet *set, int32 node);
extern bool nodeset_has_above(const NodeSet *set, int32 node);

static inline bool
nodeset_has(const NodeSet *set, int32 node)
{
	uint32 bit = (uint32) node;

	return bit < set->limit ? set->bitmap[bit / 64] >> bit % 64 & 1 : nodeset_has_above(set, node);
}

/* True if the node is new.  Whether it is cannot be predicted, so nothing here branches on that. */
static inline bool
nodeset_add(NodeSet *set, int32 node)
{
	uint32 bit = (uint32) node;
	uint64 word;
	bool added;

	if (unlikely(bit >= set->limit))
		return nodeset_add_above(set, node);
	word = set->bitmap[bit / 64];
	set->bitmap[bit / 64] = word | UINT64CONST(1) << bit % 64;
	added = !(word >> bit % 64 & 1);
	set->count += added;
	return added;
}

#endif
