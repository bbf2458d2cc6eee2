/*
 * The agent. The main thread supervises, and never waits for a client, a disk or a planner: those
 * are the server's and the changer's. `lock` guards what follows it.
 */
#ifndef AGENT_DAEMON_DAEMON_H
#define AGENT_DAEMON_DAEMON_H

#include <pthread.h>

#include "agent/daemon/control/call.h"
#include "agent/daemon/plans/plans.h"
#include "agent/daemon/runtime_dir.h"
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
	bool may_forward; /* it kept the capability for that */

	int64_t runtime_free_bytes; /* the server thread's own */

	pthread_mutex_t turn; /* held by the thread that gets `lock` next */
	pthread_mutex_t lock;
	pthread_cond_t supervised; /* after each round */
	bool stopping, has_teardown;
	struct call teardown;

	struct rtnl *rtnl;
	struct interfaces *interfaces;
	struct plans plans;
	struct clocks *clocks;
	struct clock_verdict clock; /* of CLOCK_TAI */
	struct port_set ports;
	struct streams *streams;
	struct forwarding *forwarding;
	struct neighbours *neighbours;
	struct changer *changer;

	bool plans_changed, links_changed;
	int64_t looked_ns;
};

/* A mutex is not fair: without this, a run of requests could keep it from a round. */
static inline void daemon_lock_in_turn(struct daemon *daemon)
{
	pthread_mutex_lock(&daemon->turn);
	pthread_mutex_lock(&daemon->lock);
	pthread_mutex_unlock(&daemon->turn);
}

/* Runs until a signal or a teardown ends it. Returns the exit status. */
int daemon_run(const struct settings *settings);

#endif
