/*
 * A client may attach any descriptor to what it sends. Reading that message, or closing the
 * connection, closes the descriptor, and a socket with SO_LINGER then blocks for as long as its
 * owner chose. Only a signal ends that wait, so between these two calls the thread gets one each
 * millisecond.
 */
#ifndef AGENT_DAEMON_CONTROL_NO_LINGER_H
#define AGENT_DAEMON_CONTROL_NO_LINGER_H

#include <stdbool.h>
#include <time.h>

struct no_linger {
	timer_t timer;
	bool has_timer;
};

struct no_linger no_linger_begin(void);
void no_linger_end(struct no_linger section);

#endif
