#include "agent/daemon/clients.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "agent/common/memory_file.h"
#include "agent/daemon/plans/plan_thread.h"
#include "agent/daemon/status.h"
#include "agent/daemon/streams/counters_file.h"
#include "agent/daemon/streams/stream_status.h"
#include "agent/daemon/round.h"

/* A file is handed over whole, however slowly the client reads. Takes over both values. */
static void attach_status(json_t *status, json_t *streams, struct answer *answer)
{
	char *text = json_object_set_new(status, "streams", streams)
			     ? NULL
			     : json_dumps(status, JSON_COMPACT);
	int fd = text ? memory_file(text, strlen(text)) : -ENOMEM;

	json_decref(status);
	free(text);
	if (fd < 0)
		answer->result = diag_error(&answer->diag, fd, "gh2d cannot write its status: %s",
					    strerror(-fd));
	else
		answer->extras.fds[answer->extras.fd_count++] = fd;
}

static int open_stream(struct daemon *daemon, const struct request *request, struct answer *answer)
{
	struct timetable_source source = timetable_source_of(&daemon->supervisor);
	enum stream_use use = request->verb == VERB_LISTEN ? USE_LISTEN
			      : request->verb == VERB_TALK ? USE_TALK_PERIODS
							   : USE_TALK;

	return streams_open(daemon->streams, &source, request->stream, use, &answer->extras,
			    &answer->diag);
}

static void trim_counters(void *context)
{
	struct daemon *daemon = context;

	counters_files_trim(daemon->runtime_lock, &daemon->runtime_free_bytes);
}

static bool answer_call(void *context, const struct call *call, struct answer *answer)
{
	struct daemon *daemon = context;
	enum verb verb = call->request.verb;
	bool opens_stream =
		verb == VERB_TALK || verb == VERB_TALK_ASYNCHRONOUS || verb == VERB_LISTEN;
	struct text streams = { 0 };
	json_t *status = NULL;

	if (opens_stream)
		trim_counters(daemon);
	daemon_lock_in_turn(daemon);
	if (daemon->stopping) {
		answer->result = diag_error(&answer->diag, -ECONNREFUSED, "gh2d is stopping");
	} else if (opens_stream) {
		answer->result = open_stream(daemon, &call->request, answer);
	} else if (verb == VERB_STATUS) {
		status = status_gather(daemon);
		stream_status_list(daemon->supervisor.plans.running, daemon->settings->plans.node,
				   &streams);
	} else if (verb == VERB_TEARDOWN) {
		daemon->teardown = *call;
		daemon->has_teardown = daemon->stopping = true;
	} else {
		answer->result = plan_thread_submit(daemon->plan_thread, call, &answer->diag);
	}
	pthread_mutex_unlock(&daemon->lock);
	if (verb == VERB_STATUS && !answer->result)
		attach_status(status, stream_status_read(&streams, daemon->runtime_lock), answer);
	text_release(&streams);
	return answer->result || !call->request.needs_root;
}

struct service clients_service(struct daemon *daemon)
{
	return (struct service){ answer_call, trim_counters, daemon };
}
