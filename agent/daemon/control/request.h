/* A request on the control socket. */
#ifndef AGENT_DAEMON_CONTROL_REQUEST_H
#define AGENT_DAEMON_CONTROL_REQUEST_H

#include "core/base/diag.h"
#include "core/model/network.h"

enum verb {
	VERB_TALK,
	VERB_TALK_ASYNCHRONOUS,
	VERB_LISTEN,
	VERB_STATUS,
	VERB_APPLY,
	VERB_ROLLBACK,
	VERB_CANCEL,
	VERB_TEARDOWN,
	VERB_RELOAD,
};

struct request {
	enum verb verb;
	bool needs_root;
	char stream[NAME_MAX_BYTES + 1];
	int64_t at_utc_ns; /* 0 for now */
	bool force;
	bool planned_afresh; /* from a network file, with no regard for the running plan */
};

/* Returns 0, or -EPROTO with a message in diag. */
int request_parse(const char *text, struct request *request, struct diag *diag);

#endif
