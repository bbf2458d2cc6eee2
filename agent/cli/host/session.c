#include "agent/cli/host/session.h"

#include <signal.h>
#include <sys/resource.h>

#include "agent/lib/clock.h"

static volatile sig_atomic_t interrupted;
static sigset_t while_waiting;

static void on_signal(int number)
{
	interrupted = number;
}

void session_begin(void)
{
	struct sigaction action = { .sa_handler = on_signal };
	struct rlimit files;

	sigaddset(&action.sa_mask, SIGINT);
	sigaddset(&action.sa_mask, SIGTERM);
	sigprocmask(SIG_BLOCK, &action.sa_mask, &while_waiting);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
}

bool session_wait(struct pollfd *fds, size_t count, int64_t until_ns)
{
	int64_t left_ns = until_ns - clock_ns(CLOCK_MONOTONIC);
	struct timespec timeout = ns_timespec(left_ns);

	return left_ns > 0 &&
	       ppoll(fds, count, until_ns == INT64_MAX ? NULL : &timeout, &while_waiting) > 0 &&
	       !interrupted;
}

void session_let_signals_in(void)
{
	sigprocmask(SIG_SETMASK, &while_waiting, NULL);
}

bool session_is_interrupted(void)
{
	return interrupted;
}
