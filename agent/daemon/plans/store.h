/*
 * The state folder: state.json, and the plans that it names. A plan is written before the state
 * that names it, and each by a rename, so a power cut leaves the old state or the new.
 * Functions return 0 or a negative errno, with a message in diag.
 */
#ifndef AGENT_DAEMON_PLANS_STORE_H
#define AGENT_DAEMON_PLANS_STORE_H

#include <limits.h>

#include "agent/supervisor/state.h"
#include "core/base/diag.h"

#define STATE_FORMAT_VERSION 1

/* A plan's begins with its digest. */
struct identity identity_of_plan(const struct plan *plan);
struct identity identity_of_network(const struct network *network);
struct identified_plan identify_plan(struct plan *plan);

/* Where there is none yet, the state is empty. -ENOTSUP if a later release wrote it. */
int store_load_state(const char *folder, struct state *state, struct diag *diag);
int store_save_state(const char *folder, const struct state *state, struct diag *diag);
/* Deletes the plans that the saved state does not name. */
void store_prune(const char *folder, const struct state *state);
/* Renames them to kept-*.json instead: after damage, one may be the only copy of a plan. */
void store_set_aside(const char *folder, const struct state *state);

/* Returns path. */
const char *store_plan_path(char path[PATH_MAX], const char *folder, const struct identity *id);
/* The plan is verified again. */
int store_load_plan(const char *folder, const struct identity *id, struct plan **plan,
		    struct diag *diag);
int store_save_plan(const char *folder, const struct plan *plan, struct diag *diag);

#endif
