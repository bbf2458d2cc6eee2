/* The streams that applications have opened since the machine booted. */
#ifndef AGENT_DAEMON_STREAMS_STREAMS_H
#define AGENT_DAEMON_STREAMS_STREAMS_H

#include "agent/daemon/streams/timetable.h"
#include "agent/lib/protocol.h"

struct streams;

/* Adopts the pages that an earlier agent left in the folder, which it borrows. NULL with errno. */
struct streams *streams_create(int folder);
/* Accepts NULL. The pages stay, and their leases run on. */
void streams_destroy(struct streams *streams);

bool streams_have_a_sender(const struct streams *streams);

/* Gives each talker its port's lease, and with `changed` writes new timetables first. */
void streams_update(struct streams *streams, const struct timetable_source *source, bool changed);

enum stream_use {
	USE_LISTEN,
	USE_TALK_PERIODS, /* by a library that may know nothing of asynchronous streams */
	USE_TALK,
};

/* Puts the descriptors into reply. Returns 0, or a negative errno with a message in diag. */
int streams_open(struct streams *streams, const struct timetable_source *source, const char *name,
		 enum stream_use use, struct message *reply, struct diag *diag);

#endif
