#include "agent/daemon/control/server.h"

#include <errno.h>
#include <linux/sockios.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "agent/daemon/control/no_linger.h"
#include "agent/daemon/control/quota.h"
#include "agent/daemon/log.h"
#include "agent/lib/clock.h"

#define EVENTS_AT_ONCE 64
/* With the second until the next look, less than the 5 s that libgh2 waits for an answer. */
#define PATIENCE_NS (3 * NS_PER_S)
#define COMPLAINT_INTERVAL_NS (60 * NS_PER_S)
#define ACCEPT_RETRY_US 10000

enum stage {
	AWAITING_REQUEST,
	AWAITING_ANSWER,
	ANSWER_UNREAD
};

struct connection {
	struct call call;
	struct account *account;
	enum stage stage;
	int64_t asked_ns;
};

struct server {
	struct sockaddr_un address;
	int listener, events, stop;
	struct service service;
	pthread_t thread;
	bool has_thread;
	int64_t next_second_ns, next_complaint_ns;
	size_t count;
	struct quota quota;
	struct connection connections[QUOTA_CONNECTIONS]; /* the oldest first */
};

static int watch(const struct server *server, int fd, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.fd = fd };

	return epoll_ctl(server->events, EPOLL_CTL_ADD, fd, &event);
}

static int start_listening(struct server *server, gid_t group)
{
	const char *path = server->address.sun_path;
	struct stat old;
	mode_t mask;
	int result;

	/* The runtime folder's lock shows that no agent is behind an old socket. */
	if (lstat(path, &old) == 0 && S_ISSOCK(old.st_mode))
		unlink(path);
	mask = umask(0177);
	result = bind(server->listener, (struct sockaddr *)&server->address,
		      sizeof(server->address));
	umask(mask);
	if (result) {
		server->address.sun_path[0] = '\0';
		return result;
	}
	if (group != (gid_t)-1 && (chown(path, (uid_t)-1, group) || chmod(path, 0660)))
		return -1;
	return listen(server->listener, SOMAXCONN) ?: watch(server, server->listener, EPOLLIN);
}

struct server *server_create(const char *path, gid_t group, struct diag *diag)
{
	struct server *server = calloc(1, sizeof(*server));

	if (server) {
		server->address.sun_family = AF_UNIX;
		server->events = epoll_create1(EPOLL_CLOEXEC);
		server->stop = eventfd(0, EFD_CLOEXEC);
		server->listener =
			socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
		if (strlen(path) >= sizeof(server->address.sun_path)) {
			errno = ENAMETOOLONG;
		} else if (watch(server, server->stop, EPOLLIN) == 0) {
			snprintf(server->address.sun_path, sizeof(server->address.sun_path), "%s",
				 path);
			if (start_listening(server, group) == 0)
				return server;
		}
	}
	diag_add_error(diag, "%s: cannot listen there: %s; give another --socket", path,
		       strerror(errno));
	server_destroy(server);
	return NULL;
}

static void close_if_open(int fd)
{
	if (fd >= 0)
		close(fd);
}

void server_destroy(struct server *server)
{
	struct no_linger section;

	if (!server)
		return;
	if (server->has_thread) {
		eventfd_write(server->stop, 1);
		pthread_join(server->thread, NULL);
	}
	if (server->address.sun_path[0])
		unlink(server->address.sun_path);
	for (size_t i = 0; i < server->count; i++)
		call_close(&server->connections[i].call);
	section = no_linger_begin();
	close_if_open(server->listener);
	no_linger_end(section);
	close_if_open(server->events);
	close_if_open(server->stop);
	free(server);
}

/* Leaves its descriptors open. The connections after it move down. */
static void forget(struct server *server, struct connection *connection)
{
	size_t later = (size_t)(server->connections + --server->count - connection);

	epoll_ctl(server->events, EPOLL_CTL_DEL, connection->call.client, NULL);
	if (connection->stage == ANSWER_UNREAD)
		connection->account->unread--;
	else
		connection->account->waiting--;
	memmove(connection, connection + 1, later * sizeof(*connection));
}

static void hang_up(struct server *server, struct connection *connection)
{
	struct call call = connection->call;

	forget(server, connection);
	call_close(&call);
}

static void refuse(struct server *server, struct connection *connection, int error,
		   struct diag *diag)
{
	struct call call = connection->call;

	forget(server, connection);
	call_answer(&call, error, diag);
}

/* A client must not be able to fill the log. */
static void complain(struct server *server, const char *lines)
{
	int64_t now_ns = clock_ns(CLOCK_MONOTONIC);

	if (now_ns < server->next_complaint_ns)
		return;
	server->next_complaint_ns = now_ns + COMPLAINT_INTERVAL_NS;
	log_lines(LOG_WARNING, lines);
}

static void turn_away(struct server *server, struct connection *connection)
{
	const struct account *account = connection->account;
	struct diag diag = { 0 };

	diag_add_error(&diag,
		       "gh2d turns away a client of user %u, who has %u connections waiting and %u "
		       "replies unread; stop the program that holds them (ss -xp lists it)",
		       account->uid, account->waiting, account->unread);
	complain(server, text_string(&diag.errors));
	refuse(server, connection, -EAGAIN, &diag);
}

static void hear(struct server *server, struct connection *connection)
{
	struct diag diag = { 0 };
	int error = call_receive(&connection->call, connection->account->uid == 0, &diag);

	if (!error) {
		connection->stage = AWAITING_ANSWER;
		connection->asked_ns = clock_ns(CLOCK_MONOTONIC);
	} else if (error != -EAGAIN) {
		refuse(server, connection, error, &diag);
	}
}

/* A client that hangs up may still hold the reply. One byte is charged while the kernel frees it.
 */
static bool reply_was_taken(const struct connection *connection)
{
	int bytes = 0;

	ioctl(connection->call.client, SIOCOUTQ, &bytes);
	return bytes <= 1;
}

static void attend(struct server *server, int client)
{
	for (size_t i = 0; i < server->count; i++) {
		struct connection *connection = &server->connections[i];

		if (connection->call.client != client)
			continue;
		if (connection->stage == AWAITING_REQUEST)
			hear(server, connection);
		else if (connection->stage == ANSWER_UNREAD && reply_was_taken(connection))
			hang_up(server, connection);
		return;
	}
}

static void enforce_quota(struct server *server)
{
	const struct account *account = quota_exceeded(&server->quota);

	for (size_t i = 0; account && i < server->count; i++) {
		struct connection *connection = &server->connections[i];

		if (connection->account == account && connection->stage != ANSWER_UNREAD) {
			turn_away(server, connection);
			return;
		}
	}
}

/* False once nobody is left to let in. */
static bool greet(struct server *server)
{
	struct call call = {
		.client = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC),
		.attachment = -1,
	};
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (call.client < 0) {
		if (errno != EMFILE && errno != ENFILE)
			return false;
		complain(server, "clients have to wait: too many open files; raise LimitNOFILE");
		usleep(ACCEPT_RETRY_US);
	} else if (getsockopt(call.client, SOL_SOCKET, SO_PEERCRED, &peer, &size) ||
		   watch(server, call.client, EPOLLIN | EPOLLOUT | EPOLLET)) {
		call_close(&call);
	} else {
		server->connections[server->count++] = (struct connection){
			.call = call,
			.account = quota_enter(&server->quota, peer.uid, peer.pid),
		};
		attend(server, call.client);
		enforce_quota(server);
	}
	return call.client >= 0;
}

/* Who is asking shows only once they are let in, and the backlog may be full of one user. */
static void greet_many(struct server *server)
{
	for (int i = 0; i < EVENTS_AT_ONCE && greet(server); i++)
		;
}

/* Whoever asks least goes first. Only the requests that change nothing get descriptors back. */
static struct connection *next_in_turn(struct server *server)
{
	struct connection *next = NULL;

	for (size_t i = 0; i < server->count; i++) {
		struct connection *connection = &server->connections[i];

		if (connection->stage == AWAITING_ANSWER &&
		    (!next || connection->account->waiting < next->account->waiting) &&
		    (connection->call.request.needs_root ||
		     quota_allows_descriptors(&server->quota, connection->account)))
			next = connection;
	}
	return next;
}

static void serve(struct server *server, struct connection *connection)
{
	struct answer answer = { 0 };
	struct call call = connection->call;

	/* Whoever takes the call over may close it at once. */
	if (call.request.needs_root) {
		forget(server, connection);
		if (server->service.answer(server->service.context, &call, &answer))
			call_answer(&call, answer.result, &answer.diag);
		return;
	}
	server->service.answer(server->service.context, &call, &answer);
	if (!call_send(&call, &answer)) {
		hang_up(server, connection);
		return;
	}
	connection->stage = ANSWER_UNREAD;
	connection->account->waiting--;
	connection->account->unread++;
}

static void pass_second(struct server *server, int64_t now_ns)
{
	server->next_second_ns = now_ns + NS_PER_S;
	for (size_t i = server->count; i--;) {
		struct connection *connection = &server->connections[i];

		if (connection->stage == AWAITING_ANSWER &&
		    now_ns - connection->asked_ns > PATIENCE_NS)
			turn_away(server, connection);
	}
	server->service.each_second(server->service.context);
}

static void *work(void *context)
{
	struct server *server = context;

	for (;;) {
		struct epoll_event events[EVENTS_AT_ONCE];
		struct connection *next = next_in_turn(server);
		int64_t now_ns = clock_ns(CLOCK_MONOTONIC);
		int count;

		if (next)
			serve(server, next);
		if (now_ns >= server->next_second_ns)
			pass_second(server, now_ns);
		count = epoll_wait(
			server->events, events, EVENTS_AT_ONCE,
			next ? 0 : (int)ceil_div(server->next_second_ns - now_ns, NS_PER_MS));
		for (int i = 0; i < count; i++) {
			if (events[i].data.fd == server->stop)
				return NULL;
			if (events[i].data.fd == server->listener)
				greet_many(server);
			else
				attend(server, events[i].data.fd);
		}
	}
}

bool server_start(struct server *server, struct service service)
{
	server->service = service;
	errno = pthread_create(&server->thread, NULL, work, server);
	server->has_thread = !errno;
	return server->has_thread;
}
