#include "agent/daemon/daemon.h"

#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/common/command.h"
#include "agent/daemon/clients.h"
#include "agent/daemon/forwarding/forwarding.h"
#include "agent/daemon/log.h"
#include "agent/daemon/neighbours/neighbours.h"
#include "agent/daemon/notify.h"
#include "agent/daemon/plans/changer.h"
#include "agent/daemon/privileges.h"
#include "agent/daemon/supervise.h"
#include "agent/daemon/teardown.h"
#include "agent/lib/clock.h"
#include "core/base/human.h"

/* This bounds the harm of a fault that brings no news, such as a step of a NIC's clock. */
#define TICK_NS (25 * NS_PER_MS)
#define WATCHDOG_INTERVAL_NS (500 * NS_PER_MS)

enum source {
	FROM_SIGNALS,
	FROM_LINKS,
	FROM_CLOCKS,
	FROM_NEIGHBOURS,
	SOURCE_COUNT
};

struct loop {
	struct daemon daemon;
	struct server *server;
	struct pollfd sources[SOURCE_COUNT];
	int64_t next_tick_ns, next_watchdog_ns;
	bool is_ready;
};

static bool is_switch(const struct plan *plan, const char *node)
{
	return plan && plan->network->nodes[network_find_node(plan->network, node)].is_switch;
}

static int watch_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);
	return signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
}

static int create_parts(struct loop *loop, struct diag *diag)
{
	struct daemon *daemon = &loop->daemon;
	const struct settings *settings = daemon->settings;

	if (!(daemon->rtnl = rtnl_open()) || !(daemon->interfaces = interfaces_open()) ||
	    (loop->sources[FROM_LINKS].fd = interfaces_watch(daemon->interfaces)) < 0 ||
	    !(daemon->clocks = clocks_create(daemon->interfaces, daemon->runtime_lock,
					     settings->ptp_socket, !settings->keep_tai_offset)) ||
	    !daemon->streams || !(daemon->forwarding = forwarding_create(daemon->rtnl)) ||
	    !(daemon->neighbours = neighbours_create()) ||
	    !(daemon->changer = changer_start(daemon)) ||
	    !server_start(loop->server, clients_service(daemon)))
		return diag_error(diag, -EIO, "cannot start: %s", strerror(errno));
	loop->sources[FROM_CLOCKS].fd = clocks_fd(daemon->clocks);
	loop->sources[FROM_NEIGHBOURS].fd = neighbours_fd(daemon->neighbours);
	for (int i = 0; i < SOURCE_COUNT; i++)
		loop->sources[i].events = POLLIN;
	return 0;
}

static int claim_ports(struct daemon *daemon, struct diag *diag)
{
	struct port_context context = supervise_port_context(daemon);
	int error = port_set_claim(&daemon->ports, &context, daemon->plans.running, diag);

	if (!error && daemon->plans.next)
		error = port_set_claim(&daemon->ports, &context, daemon->plans.next, diag);
	return error;
}

static int start(struct loop *loop, struct diag *diag)
{
	struct daemon *daemon = &loop->daemon;
	const struct settings *settings = daemon->settings;
	const char *node = settings->plans.node;

	loop->sources[FROM_SIGNALS].fd = watch_signals();
	runtime_dir_path(settings->socket, daemon->runtime_dir);
	daemon->runtime_lock = runtime_dir_lock(daemon->runtime_dir, diag);
	if (daemon->runtime_lock < 0)
		return EXIT_FAILED;
	daemon->streams = streams_create(daemon->runtime_lock);
	daemon->plans.has_senders = daemon->streams && streams_have_a_sender(daemon->streams);
	if (plans_load(&daemon->plans, &settings->plans, diag))
		return EXIT_BAD_INPUT;
	nic_choices_check(&settings->nics, daemon->plans.running, node, diag);
	log_diag(diag);
	malloc_trim(0);
	daemon->may_forward =
		is_switch(daemon->plans.running, node) || is_switch(daemon->plans.next, node);
	loop->server = server_create(settings->socket, settings->group, diag);
	if (!loop->server ||
	    privileges_drop(!settings->keep_tai_offset, daemon->may_forward, diag) ||
	    create_parts(loop, diag) || claim_ports(daemon, diag))
		return EXIT_FAILED;
	log_line(LOG_INFO, "node %s: plan %s runs (%s; slot %s; %u of %u streams admitted)", node,
		 daemon->plans.running->digest,
		 state_runs_applied_plan(&daemon->plans.state) ? "applied" : "configured",
		 human_ns(daemon->plans.running->slot_ns).text,
		 daemon->plans.running->network->stream_count -
			 plan_rejected_count(daemon->plans.running),
		 daemon->plans.running->network->stream_count);
	daemon->plans_changed = true;
	return EXIT_DONE;
}

static void reload(struct daemon *daemon)
{
	struct call call = { .request.verb = VERB_RELOAD, .client = -1, .attachment = -1 };
	struct diag diag = { 0 };

	changer_submit(daemon->changer, &call, &diag);
	log_diag(&diag);
}

static void take_signal(struct loop *loop)
{
	struct signalfd_siginfo info;

	if (read(loop->sources[FROM_SIGNALS].fd, &info, sizeof(info)) != sizeof(info))
		return;
	if (info.ssi_signo == SIGHUP)
		reload(&loop->daemon);
	else
		loop->daemon.stopping = true;
}

static void tell_systemd(struct loop *loop, int64_t now_ns)
{
	struct daemon *daemon = &loop->daemon;

	if (!loop->is_ready && supervise_has_begun(daemon)) {
		struct diag diag = { 0 };

		/* Ports that an earlier agent had under another plan; their talkers have stopped.
		 */
		port_set_tear_down(daemon->runtime_dir, daemon->rtnl, daemon->interfaces,
				   &daemon->ports, &diag);
		log_diag(&diag);
		if (daemon->plans.wants_reload)
			reload(daemon);
		loop->is_ready = true;
		notify_systemd("READY=1");
	}
	if (now_ns < loop->next_watchdog_ns)
		return;
	loop->next_watchdog_ns = now_ns + WATCHDOG_INTERVAL_NS;
	notify_systemd("WATCHDOG=1\nSTATUS=%s", supervise_obstacle(daemon) ?: "sending allowed");
}

static void handle_events(struct loop *loop)
{
	struct daemon *daemon = &loop->daemon;
	const struct pollfd *sources = loop->sources;
	int64_t now_ns = clock_ns(CLOCK_MONOTONIC);
	bool is_tick = now_ns >= loop->next_tick_ns;

	if (sources[FROM_LINKS].revents)
		supervise_take_news(daemon);
	if (is_tick || daemon->links_changed || daemon->plans_changed || daemon->ports.have_moved ||
	    sources[FROM_CLOCKS].revents) {
		loop->next_tick_ns = now_ns + TICK_NS;
		supervise(daemon);
		changer_nudge(daemon->changer);
		tell_systemd(loop, now_ns);
		is_tick = true;
	}
	if (is_tick || sources[FROM_NEIGHBOURS].revents)
		supervise_neighbours(daemon);
	if (sources[FROM_SIGNALS].revents)
		take_signal(loop);
}

static void run(struct loop *loop)
{
	struct daemon *daemon = &loop->daemon;

	while (!daemon->stopping) {
		struct timespec timeout;

		/* Before the lock is first let go, so that no client finds the ports unexamined. */
		handle_events(loop);
		timeout = ns_timespec(max64(0, loop->next_tick_ns - clock_ns(CLOCK_MONOTONIC)));
		pthread_mutex_unlock(&daemon->lock);
		ppoll(loop->sources, SOURCE_COUNT, &timeout, NULL);
		daemon_lock_in_turn(daemon);
	}
}

/* The qdiscs, filters and leases stay, so that talkers ride out a restart. */
static void finish(struct loop *loop)
{
	struct daemon *daemon = &loop->daemon;
	struct diag diag = { 0 };

	server_destroy(loop->server);
	changer_stop(daemon->changer);
	neighbours_destroy(daemon->neighbours);
	forwarding_destroy(daemon->forwarding);
	streams_destroy(daemon->streams);
	if (daemon->has_teardown) {
		int result = teardown_locked(daemon->runtime_dir, daemon->runtime_lock, &diag);

		log_line(LOG_INFO, "torn down%s", result ? ", but not wholly" : "");
		call_answer(&daemon->teardown, result, &diag);
	}
	port_set_release(&daemon->ports);
	clocks_destroy(daemon->clocks);
	plans_release(&daemon->plans);
	interfaces_close(daemon->interfaces);
	rtnl_close(daemon->rtnl);
}

int daemon_run(const struct settings *settings)
{
	struct loop loop = {
		.daemon = {
			.settings = settings,
			.runtime_free_bytes = INT64_MAX,
			.turn = PTHREAD_MUTEX_INITIALIZER,
			.lock = PTHREAD_MUTEX_INITIALIZER,
			.supervised = PTHREAD_COND_INITIALIZER,
		},
	};
	struct diag diag = { 0 };
	int status;

	pthread_mutex_lock(&loop.daemon.lock);
	status = start(&loop, &diag);
	log_diag(&diag);
	if (status == EXIT_DONE) {
		run(&loop);
		notify_systemd("STOPPING=1");
		log_line(LOG_INFO, "stopping");
	}
	loop.daemon.stopping = true;
	pthread_mutex_unlock(&loop.daemon.lock);
	finish(&loop);
	return status;
}
