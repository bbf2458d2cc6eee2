/* What clients' requests do. They run on the server's thread, and give way to supervision. */
#ifndef AGENT_DAEMON_CLIENTS_H
#define AGENT_DAEMON_CLIENTS_H

#include "agent/daemon/control/server.h"
#include "agent/daemon/daemon.h"

struct service clients_service(struct daemon *daemon);

#endif
