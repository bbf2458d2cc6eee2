#include "agent/daemon/streams/streams.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "agent/daemon/log.h"
#include "agent/daemon/streams/counters_file.h"
#include "agent/daemon/streams/sockets.h"

#define GONE_REASON "the plan no longer has this node send the stream"

struct open_stream {
	struct page_file file;
	const struct port *port; /* whose state the lease follows; good until the ports change */
	int error;		 /* of the last attempt to publish */
	bool is_gone, is_asynchronous;
};

struct streams {
	int folder;
	int memberships; /* a socket that keeps the NICs passing what listeners need */
	struct open_stream *list;
	size_t count;
};

static struct open_stream *add(struct streams *streams, struct page_file *file)
{
	struct open_stream *list = reallocarray(streams->list, streams->count + 1, sizeof(*list));

	if (!list) {
		page_file_close(file);
		return NULL;
	}
	streams->list = list;
	list[streams->count] = (struct open_stream){ .file = *file };
	return &list[streams->count++];
}

struct streams *streams_create(int folder)
{
	struct streams *streams = calloc(1, sizeof(*streams));
	int listing = streams ? openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
	DIR *entries = listing < 0 ? NULL : fdopendir(listing);
	const struct dirent *entry;
	struct page_file file;

	if (!entries) {
		free(streams);
		return NULL;
	}
	streams->folder = folder;
	streams->memberships = -1;
	while ((entry = readdir(entries)))
		if (page_file_adopt(&file, folder, entry->d_name) == 0)
			add(streams, &file);
	closedir(entries);
	return streams;
}

void streams_destroy(struct streams *streams)
{
	if (!streams)
		return;
	for (size_t i = 0; i < streams->count; i++)
		page_file_close(&streams->list[i].file);
	if (streams->memberships >= 0)
		close(streams->memberships);
	free(streams->list);
	free(streams);
}

bool streams_have_a_sender(const struct streams *streams)
{
	struct gh2_counters counters;

	for (size_t i = 0; i < streams->count; i++)
		if (counters_file_read(&streams->list[i].file, &counters))
			return true;
	return false;
}

static void keep_membership(struct streams *streams, const struct port *port,
			    const struct stream_schedule *schedule)
{
	if (streams->memberships < 0)
		streams->memberships = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (port && port->interface.ifindex)
		socket_join(streams->memberships, port, schedule);
}

static void publish(struct streams *streams, struct open_stream *stream,
		    const struct timetable_source *source, struct timetable *table)
{
	const struct stream_page *page = stream->file.page;
	struct text bytes = { 0 };
	int error = timetable_make(source, page->name, page->is_talker, &bytes, &stream->port);

	/* A talker asks why as soon as it sees that its stream is gone. */
	if (!error && !stream->port && source->is_settled)
		page_file_explain(&stream->file, GONE_REASON);
	error = error ?: page_file_publish(&stream->file, &bytes);

	if (error && error != stream->error)
		log_line(LOG_ERR, "stream \"%s\": silent, as its timetable cannot be written: %s",
			 page->name, strerror(-error));
	stream->error = error;
	*table = (struct timetable){ 0 };
	if (!error)
		memcpy(table, bytes.data, sizeof(*table));
	schedule_restore(&table->schedules[0]);
	schedule_restore(&table->schedules[1]);
	text_release(&bytes);
	stream->is_asynchronous = schedule_is_asynchronous(&table->schedules[0]);
	stream->is_gone = table->is_final && !table->schedule_count;
	if (!page->is_talker && table->schedule_count)
		keep_membership(streams, stream->port,
				&table->schedules[table->schedule_count - 1]);
}

static void renew(struct open_stream *stream)
{
	const struct port *port = stream->port;
	const char *reason = "the plan is being changed";

	if (stream->is_gone)
		reason = GONE_REASON;
	else if (stream->error)
		reason = "gh2d cannot write the stream's timetable; see its log";
	else if (port && port->reason.kind)
		reason = port->reason.text;
	else if (stream->is_asynchronous)
		reason = "the plan is being changed, or this program's libgh2 is too old for an "
			 "asynchronous stream";
	page_file_explain(&stream->file, reason);
	if (stream->error || !port)
		page_file_lease(&stream->file, 0, 0);
	else if (port->lease.until_ns != LEASE_UNDECIDED)
		page_file_lease(&stream->file, port->lease.until_ns, port->lease.epoch_ns);
}

void streams_update(struct streams *streams, const struct timetable_source *source, bool changed)
{
	struct timetable table;
	size_t kept = 0;

	for (size_t i = 0; i < streams->count; i++) {
		struct open_stream *stream = &streams->list[i];

		if (changed || stream->error)
			publish(streams, stream, source, &table);
		if (stream->file.page->is_talker)
			renew(stream);
		if (stream->is_gone)
			page_file_delete(&stream->file);
		else
			streams->list[kept++] = *stream;
	}
	streams->count = kept;
}

static struct open_stream *find(const struct streams *streams, const char *name, bool is_talker)
{
	for (size_t i = 0; i < streams->count; i++) {
		const struct stream_page *page = streams->list[i].file.page;

		if (!!page->is_talker == is_talker && !strcmp(page->name, name))
			return &streams->list[i];
	}
	return NULL;
}

static int explain_absence(const struct timetable_source *source, const char *name, bool is_talker,
			   struct diag *diag)
{
	const struct plan *plan = source->plans[PLAN_RUNNING];
	uint32_t index = network_find_stream(plan->network, name);

	if (index == NO_INDEX)
		return diag_error(diag, -ENOENT,
				  "stream \"%s\" is not in the plan; gh2 status lists this node's",
				  name);
	if (plan->placements[index].rejection)
		return diag_error(diag, -ENOENT, "stream \"%s\" was rejected: %s", name,
				  plan->placements[index].rejection);
	if (is_talker)
		return diag_error(diag, -ENOENT, "stream \"%s\" is sent by %s, and this node is %s",
				  name,
				  plan->network->nodes[plan->network->streams[index].talker].name,
				  source->node);
	return diag_error(diag, -ENOENT, "stream \"%s\" does not go to %s; add it to the listeners",
			  name, source->node);
}

static int hand_over(struct message *reply, int fd)
{
	if (fd >= 0)
		reply->fds[reply->fd_count++] = fd;
	return fd < 0 ? fd : 0;
}

static int equip_talker(struct open_stream *stream, const struct stream_schedule *schedule,
			struct message *reply)
{
	/* First, because closing a packet socket that turns out to be unwanted is slow. */
	int counters_file = counters_file_claim(&stream->file, schedule), error;

	if (counters_file < 0)
		return counters_file;
	error = hand_over(reply, socket_for_talker(schedule, false))
			?: hand_over(reply, socket_for_talker(schedule, true));
	hand_over(reply, counters_file);
	return error;
}

static int equip_listener(struct open_stream *stream, const struct timetable *table,
			  struct message *reply)
{
	int error = hand_over(reply, socket_for_listener(&table->schedules[0]))
			    ?: hand_over(reply, page_file_subscribe(&stream->file));

	/* The socket's own membership holds while no agent runs. */
	if (!error && stream->port && stream->port->interface.ifindex)
		error = socket_join(reply->fds[FD_SOCKET], stream->port,
				    &table->schedules[table->schedule_count - 1]);
	return error;
}

static int equip(struct streams *streams, const struct timetable_source *source, const char *name,
		 bool is_talker, struct message *reply)
{
	struct open_stream *stream = find(streams, name, is_talker);
	struct timetable table;
	struct page_file file;
	int error = stream ? 0 : page_file_create(&file, streams->folder, name, is_talker);

	if (!error && !stream)
		stream = add(streams, &file);
	if (!stream)
		return error ?: -ENOMEM;
	publish(streams, stream, source, &table);
	if (is_talker)
		renew(stream);
	error = stream->error ?: hand_over(reply, page_file_share(&stream->file));
	if (error)
		return error;
	return is_talker ? equip_talker(stream, &table.schedules[0], reply)
			 : equip_listener(stream, &table, reply);
}

/* By the first plan in which this node sends it. */
static bool is_sent_asynchronously(const struct timetable_source *source, const char *name)
{
	for (int which = 0; which < PLAN_COUNT; which++) {
		uint32_t index =
			timetable_find_stream(source->plans[which], source->node, name, true);

		if (index != NO_INDEX)
			return source->plans[which]->network->streams[index].asynchronous;
	}
	return false;
}

int streams_open(struct streams *streams, const struct timetable_source *source, const char *name,
		 enum stream_use use, struct message *reply, struct diag *diag)
{
	bool is_talker = use != USE_LISTEN;
	int error;

	if (timetable_find_stream(source->plans[PLAN_RUNNING], source->node, name, is_talker) ==
		    NO_INDEX &&
	    timetable_find_stream(source->plans[PLAN_NEXT], source->node, name, is_talker) ==
		    NO_INDEX)
		return explain_absence(source, name, is_talker, diag);
	if (use == USE_TALK_PERIODS && is_sent_asynchronously(source, name))
		return diag_error(diag, -EPROTONOSUPPORT,
				  "stream \"%s\" is asynchronous, and this program's libgh2 is too "
				  "old to send it; "
				  "start the program with the libgh2 that came with this gh2d",
				  name);
	error = equip(streams, source, name, is_talker, reply);
	if (!error)
		return 0;
	message_close_fds(reply);
	if (error == -EBUSY)
		return diag_error(diag, error,
				  "stream \"%s\" has a sender already; stop that one first", name);
	if (error == -E2BIG)
		return diag_error(
			diag, error,
			"stream \"%s\" leaves by more than %d ports, or shares its slots with "
			"too many sub-flows; simplify its route",
			name, SCHEDULE_MAX_PORTS);
	return diag_error(diag, error, "stream \"%s\": gh2d cannot set it up: %s", name,
			  strerror(-error));
}
