/* The thread that applies, rolls back, cancels and reloads, and that writes the state folder. */
#ifndef AGENT_DAEMON_PLANS_CHANGER_H
#define AGENT_DAEMON_PLANS_CHANGER_H

#include "agent/daemon/daemon.h"

/* NULL with errno. */
struct changer *changer_start(struct daemon *daemon);

/* With the daemon's lock held. Takes the call over, or returns -EBUSY with a message in diag. */
int changer_submit(struct changer *changer, const struct call *call, struct diag *diag);
/* With the lock held, after each round: lets it write a state that has changed. */
void changer_nudge(struct changer *changer);

/* Without the lock, once `stopping` is set. Accepts NULL. */
void changer_stop(struct changer *changer);

#endif
