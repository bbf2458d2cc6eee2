/* What gh2 talk and gh2 listen share. */
#ifndef AGENT_CLI_HOST_SESSION_H
#define AGENT_CLI_HOST_SESSION_H

#include <poll.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The test payload begins with the period's number, big-endian. */
#define PAYLOAD_NUMBER_BYTES 8
#define LONGEST_PAYLOAD 1500

/* From here on SIGINT and SIGTERM only end session_wait(). Also allows many open streams. */
void session_begin(void);

/* Waits for the descriptors until that time on CLOCK_MONOTONIC. False once it or a signal came. */
bool session_wait(struct pollfd *fds, size_t count, int64_t until_ns);

/* For a command that waits elsewhere, briefly each time: signals then interrupt any call. */
void session_let_signals_in(void);
bool session_is_interrupted(void);

#endif
