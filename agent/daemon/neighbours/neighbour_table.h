/*
 * Who has announced which plan: a place for each node of the network, and a few for others.
 * Times are on any steady clock.
 */
#ifndef AGENT_DAEMON_NEIGHBOURS_NEIGHBOUR_TABLE_H
#define AGENT_DAEMON_NEIGHBOURS_NEIGHBOUR_TABLE_H

#include <jansson.h>

#include "agent/daemon/neighbours/announcement.h"
#include "core/base/arith.h"
#include "core/base/diag.h"

/* Three announcements in a row may be lost. */
#define NEIGHBOUR_SILENCE_NS (4 * NS_PER_S + 500 * NS_PER_MS)
#define NEIGHBOUR_MAX_STRANGERS 32
#define NEIGHBOUR_MAX_NOTES 4
/* Nodes that change plans together are not heard to do so at the same instant. */
#define NEIGHBOUR_GRACE_REVIEWS 2

/* A zeroed struct is empty. */
struct neighbour_table {
	struct member *members; /* the network's nodes by name, then the strangers */
	uint32_t planned_count, count;
	char own_node[NAME_MAX_BYTES + 1], own_digest[DIGEST_CHARS + 1];
};

/* Keeps what was heard so far. Returns 0, or -ENOMEM with nothing changed. */
int neighbour_table_set_plan(struct neighbour_table *table, const struct plan *plan,
			     const char *own_node);
void neighbour_table_release(struct neighbour_table *table);

/*
 * Takes another agent's announcement. True if it is worth passing on: no copy of the last one,
 * and at most a few times a second for each node, so that nothing can circle in a ring.
 */
bool neighbour_table_hear(struct neighbour_table *table, const struct announcement *announcement,
			  int64_t now_ns);

/* Notes what has changed since the last call, in at most NEIGHBOUR_MAX_NOTES lines and a total. */
void neighbour_table_review(struct neighbour_table *table, int64_t now_ns, struct diag *log);

/* Adds the arrays "agree", "differ" and "silent" to status. */
void neighbour_table_status(const struct neighbour_table *table, int64_t now_ns, json_t *status);

#endif
