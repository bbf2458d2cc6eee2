/* The control socket, and the thread that serves it within each user's quota. */
#ifndef AGENT_DAEMON_CONTROL_SERVER_H
#define AGENT_DAEMON_CONTROL_SERVER_H

#include <sys/types.h>

#include "agent/daemon/control/call.h"

/* Both run on the server's thread. */
struct service {
	/* Fills the zeroed answer, or takes over a call that needs root and returns false. */
	bool (*answer)(void *context, const struct call *call, struct answer *answer);
	void (*each_second)(void *context);
	void *context;
};

struct server;

/* Root and the group may connect; with group (gid_t)-1, root alone. NULL with a message in diag. */
struct server *server_create(const char *path, gid_t group, struct diag *diag);

/* The thread gets the caller's capabilities and signal mask. False with errno. */
bool server_start(struct server *server, struct service service);

/* Waits for the thread to end. Accepts NULL. */
void server_destroy(struct server *server);

#endif
