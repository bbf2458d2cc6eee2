/* One client's request, from its arrival to its answer. */
#ifndef AGENT_DAEMON_CONTROL_CALL_H
#define AGENT_DAEMON_CONTROL_CALL_H

#include "agent/daemon/control/request.h"
#include "agent/lib/protocol.h"

struct call {
	struct request request;
	int client;	/* -1 if nobody waits for the answer */
	int attachment; /* or -1 */
};

struct answer {
	int result;
	struct diag diag;      /* its errors are sent, or on success its notes */
	struct message extras; /* for its descriptors */
};

/*
 * Reads a well-formed request that this client may make. Returns 0, -EAGAIN if none has come, or
 * another negative errno with a message in diag.
 */
int call_receive(struct call *call, bool is_root, struct diag *diag);

/*
 * These close descriptors, which can be slow: never hold the daemon's lock. Any thread may use
 * them. call_send() releases the answer, and returns whether descriptors went with it.
 */
bool call_send(const struct call *call, struct answer *answer);
void call_close(const struct call *call);
/* Both, for an answer that is only text. Releases diag. */
void call_answer(const struct call *call, int result, struct diag *diag);

#endif
