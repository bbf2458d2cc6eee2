#include "agent/daemon/loop.h"

#include <errno.h>
#include <malloc.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "agent/common/command.h"
#include "agent/common/device_probe.h"
#include "agent/daemon/clients.h"
#include "agent/daemon/clock/clock_io.h"
#include "agent/daemon/forwarding/forwarding.h"
#include "agent/daemon/log.h"
#include "agent/daemon/neighbours/neighbours.h"
#include "agent/daemon/notify.h"
#include "agent/daemon/plans/plan_thread.h"
#include "agent/daemon/privileges.h"
#include "agent/daemon/round.h"
#include "agent/runtime/teardown.h"
#include "agent/lib/clock.h"
#include "core/base/human.h"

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
	    !(daemon->clocks = clock_io_create(daemon->interfaces, daemon->runtime_lock,
					       settings->ptp_socket)) ||
	    !daemon->streams || !(daemon->forwarding = forwarding_create(daemon->rtnl)) ||
	    !(daemon->neighbours = neighbours_create()) ||
	    !(daemon->plan_thread = plan_thread_start(daemon)) ||
	    !server_start(loop->server, clients_service(daemon)))
		return diag_error(diag, -EIO, "cannot start: %s", strerror(errno));
	loop->sources[FROM_CLOCKS].fd = clock_io_fd(daemon->clocks);
	loop->sources[FROM_NEIGHBOURS].fd = neighbours_fd(daemon->neighbours);
	for (int i = 0; i < SOURCE_COUNT; i++)
		loop->sources[i].events = POLLIN;
	return 0;
}

static int start_supervisor(struct daemon *daemon, struct diag *diag)
{
	struct supervisor *supervisor = &daemon->supervisor;
	struct instant now = instant_read();
	int error;

	clocks_start(&supervisor->clocks, &now, !daemon->settings->keep_tai_offset,
		     clock_io_load_tai_offset(daemon->clocks));
	daemon->ports = (struct port_io){ .rtnl = daemon->rtnl,
					  .interfaces = daemon->interfaces,
					  .runtime_dir = daemon->runtime_dir };
	error = port_io_claim(&daemon->ports, supervisor, supervisor->plans.running, diag);
	if (!error && supervisor->plans.next)
		error = port_io_claim(&daemon->ports, supervisor, supervisor->plans.next, diag);
	supervisor_note_plans(supervisor);
	return error;
}

static int start(struct loop *loop, struct diag *diag)
{
	struct daemon *daemon = &loop->daemon;
	const struct settings *settings = daemon->settings;
	struct plans *plans = &daemon->supervisor.plans;
	const char *node = settings->plans.node;

	loop->sources[FROM_SIGNALS].fd = watch_signals();
	runtime_dir_path(settings->socket, daemon->runtime_dir);
	daemon->runtime_lock = runtime_dir_lock(daemon->runtime_dir, diag);
	if (daemon->runtime_lock < 0)
		return EXIT_FAILED;
	daemon->streams = streams_create(daemon->runtime_lock);
	plans->has_senders = daemon->streams && streams_have_a_sender(daemon->streams);
	if (plans_load(plans, &settings->plans, diag))
		return EXIT_BAD_INPUT;
	nic_choices_check(&settings->nics, plans->running, node, diag);
	log_diag(diag);
	malloc_trim(0);
	daemon->supervisor.settings = (struct supervisor_settings){
		.node = node,
		.config = settings->plans.config,
		.nics = &settings->nics,
		.kernel = running_kernel(),
		.may_forward = is_switch(plans->running, node) || is_switch(plans->next, node),
	};
	loop->server = server_create(settings->socket, settings->group, diag);
	if (!loop->server ||
	    privileges_drop(!settings->keep_tai_offset, daemon->supervisor.settings.may_forward,
			    diag) ||
	    create_parts(loop, diag) || start_supervisor(daemon, diag))
		return EXIT_FAILED;
	log_line(LOG_INFO, "node %s: plan %s runs (%s; slot %s; %u of %u streams admitted)", node,
		 plans->running->digest,
		 state_runs_applied_plan(&plans->state) ? "applied" : "configured",
		 human_ns(plans->running->slot_ns).text,
		 plans->running->network->stream_count - plan_rejected_count(plans->running),
		 plans->running->network->stream_count);
	return EXIT_DONE;
}

static void reload(struct daemon *daemon)
{
	struct call call = { .request.verb = VERB_RELOAD, .client = -1, .attachment = -1 };
	struct diag diag = { 0 };

	plan_thread_submit(daemon->plan_thread, &call, &diag);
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

	if (!loop->is_ready && supervisor_has_begun(&daemon->supervisor)) {
		/* An earlier agent had them under another plan; their talkers have stopped. */
		port_io_restore_others(&daemon->ports, &daemon->supervisor);
		if (daemon->supervisor.plans.wants_reload)
			reload(daemon);
		loop->is_ready = true;
		notify_systemd("READY=1");
	}
	if (now_ns < loop->next_watchdog_ns)
		return;
	loop->next_watchdog_ns = now_ns + WATCHDOG_INTERVAL_NS;
	notify_systemd("WATCHDOG=1\nSTATUS=%s", round_obstacle(daemon) ?: "sending allowed");
}

static void handle_events(struct loop *loop)
{
	struct daemon *daemon = &loop->daemon;
	const struct pollfd *sources = loop->sources;
	int64_t now_ns = clock_ns(CLOCK_MONOTONIC);
	bool is_tick = now_ns >= loop->next_tick_ns;

	if (sources[FROM_LINKS].revents) {
		port_io_take_news(&daemon->ports);
		daemon->supervisor.must_look = true;
	}
	if (is_tick || supervisor_must_look(&daemon->supervisor, now_ns) ||
	    daemon->supervisor.timetables_changed || sources[FROM_CLOCKS].revents) {
		loop->next_tick_ns = now_ns + SUPERVISOR_TICK_NS;
		round_run(daemon);
		plan_thread_nudge(daemon->plan_thread);
		tell_systemd(loop, now_ns);
		is_tick = true;
	}
	if (is_tick || sources[FROM_NEIGHBOURS].revents)
		round_tell_neighbours(daemon);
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
	plan_thread_stop(daemon->plan_thread);
	neighbours_destroy(daemon->neighbours);
	forwarding_destroy(daemon->forwarding);
	streams_destroy(daemon->streams);
	if (daemon->has_teardown) {
		int result = teardown_locked(daemon->runtime_dir, daemon->runtime_lock, &diag);

		log_line(LOG_INFO, "torn down%s", result ? ", but not wholly" : "");
		call_answer(&daemon->teardown, result, &diag);
	}
	actions_release(&daemon->actions[0]);
	actions_release(&daemon->actions[1]);
	port_io_release(&daemon->ports);
	port_set_release(&daemon->supervisor.ports);
	clock_io_destroy(daemon->clocks);
	plans_release(&daemon->supervisor.plans);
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
