#include "agent/daemon/control/no_linger.h"

#include <signal.h>
#include <unistd.h>

#include "agent/lib/clock.h"

/* Ignored by default, so one from elsewhere does no more than it did. */
#define INTERRUPTION SIGURG

static void only_interrupt(int signal)
{
	(void)signal;
}

struct no_linger no_linger_begin(void)
{
	struct sigaction action = { .sa_handler = only_interrupt, .sa_flags = SA_RESTART };
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = INTERRUPTION };
	struct itimerspec often = { ns_timespec(NS_PER_MS), ns_timespec(NS_PER_MS) };
	struct no_linger section = { 0 };

	/* glibc has no other name for the thread's field. */
	event._sigev_un._tid = gettid();
	section.has_timer = !sigaction(INTERRUPTION, &action, NULL) &&
			    !timer_create(CLOCK_MONOTONIC, &event, &section.timer);
	if (section.has_timer)
		timer_settime(section.timer, 0, &often, NULL);
	return section;
}

void no_linger_end(struct no_linger section)
{
	if (section.has_timer)
		timer_delete(section.timer);
}
