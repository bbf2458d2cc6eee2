/*
 * The agent. The main thread supervises, and never waits for a client, a disk or a planner: those
 * are the server's and the plan thread's. `lock` guards what follows it.
 */
#ifndef AGENT_DAEMON_DAEMON_H
#define AGENT_DAEMON_DAEMON_H

#include <pthread.h>

#include "agent/daemon/control/call.h"
#include "agent/daemon/plans/startup.h"
#include "agent/daemon/ports/port_io.h"
#include "agent/runtime/runtime_dir.h"
#include "agent/daemon/streams/streams.h"

struct settings {
	struct plans_setup plans;
	const char *socket, *ptp_socket;
	struct nic_choices nics;
	gid_t group;
	bool keep_tai_offset;
};

struct daemon {
	const struct settings *settings;
	char runtime_dir[PATH_MAX];
	int runtime_lock;

	int64_t runtime_free_bytes; /* the server thread's own */

	pthread_mutex_t turn; /* held by the thread that gets `lock` next */
	pthread_mutex_t lock;
	bool stopping, has_teardown;
	struct call teardown;

	struct rtnl *rtnl;
	struct interfaces *interfaces;
	struct clock_io *clocks;
	struct port_io ports;
	struct streams *streams;
	struct forwarding *forwarding;
	struct neighbours *neighbours;
	struct plan_thread *plan_thread;

	struct actions actions[2]; /* empty between rounds */
	struct supervisor supervisor;
};

/* A mutex is not fair: without this, a run of requests could keep it from a round. */
static inline void daemon_lock_in_turn(struct daemon *daemon)
{
	pthread_mutex_lock(&daemon->turn);
	pthread_mutex_lock(&daemon->lock);
	pthread_mutex_unlock(&daemon->turn);
}

#endif
