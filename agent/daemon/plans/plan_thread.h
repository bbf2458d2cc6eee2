/* The thread that reads, plans and stores for change_step(), so that no round waits for a disk. */
#ifndef AGENT_DAEMON_PLANS_PLAN_THREAD_H
#define AGENT_DAEMON_PLANS_PLAN_THREAD_H

#include "agent/daemon/daemon.h"

/* NULL with errno. */
struct plan_thread *plan_thread_start(struct daemon *daemon);

/* With the daemon's lock held. Takes the call over, or returns -EBUSY with a message in diag. */
int plan_thread_submit(struct plan_thread *thread, const struct call *call, struct diag *diag);
/* With the lock held, after each round. */
void plan_thread_nudge(struct plan_thread *thread);

/* Without the lock, once `stopping` is set. Accepts NULL. */
void plan_thread_stop(struct plan_thread *thread);

#endif
