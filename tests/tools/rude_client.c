/*
 * Bad manners on the agent's socket, $GH2_SOCKET. It prints "holding" and then waits to be ended.
 *
 * usage: rude_client babble N         silence, nonsense, unread answers and hanging up early
 *        rude_client unread N         requests for status whose answers are never read
 *        rude_client linger           sockets that take a minute to close; stop the agent first
 *        rude_client scribble STREAM  open it, and write nonsense into its counters
 *        rude_client grow STREAM      open it, and grow its counters until the disk is full
 *        rude_client lease STREAM     open it, and make every other open of its counters wait
 */
#include <err.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "agent/lib/clock.h"
#include "agent/lib/page.h"
#include "agent/lib/protocol.h"

#define HELD 200

static char filler[60000];

static int call(void)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_SEQPACKET, 0);

	snprintf(address.sun_path, sizeof(address.sun_path), "%s", protocol_socket_path());
	if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", address.sun_path);
	return fd;
}

static void babble(const char *rounds)
{
	const char *const lines[] = { NULL,    "gh2/1 status", "gh2/1 talk \xff\xfe",
				      "hello", filler,	       "gh2/1 apply at=x",
				      NULL };
	int held[HELD] = { 0 };

	for (long i = 0; i < strtol(rounds, NULL, 10); i++) {
		const char *line = lines[(size_t)i % ARRAY_SIZE(lines)];
		int fd = call();

		if (line)
			send(fd, line, strlen(line), MSG_NOSIGNAL);
		if (held[i % HELD])
			close(held[i % HELD]);
		held[i % HELD] = i % 3 ? fd : close(fd);
	}
}

static void leave_unread(const char *count)
{
	struct message request = { .text = PROTOCOL_PREFIX "status" };
	struct rlimit files;

	getrlimit(RLIMIT_NOFILE, &files);
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
	for (long i = 0; i < strtol(count, NULL, 10); i++) {
		int fd = call();

		message_send(fd, &request);
		/* To the agent this looks like a client that has gone. */
		if (i < 4 && poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, -1) == 1)
			shutdown(fd, SHUT_RDWR);
	}
}

/* It is connected to a listener of our own that never reads. */
static int lingering_socket(void)
{
	struct sockaddr_in address = { .sin_family = AF_INET,
				       .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	int listener = socket(AF_INET, SOCK_STREAM, 0), fd = socket(AF_INET, SOCK_STREAM, 0);
	struct linger linger = { 1, 60 };
	socklen_t size = sizeof(address);
	int small = 4096;

	if (setsockopt(listener, SOL_SOCKET, SO_RCVBUF, &small, sizeof(small)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &small, sizeof(small)) ||
	    setsockopt(fd, SOL_SOCKET, SO_LINGER, &linger, sizeof(linger)) ||
	    bind(listener, (struct sockaddr *)&address, size) || listen(listener, 1) ||
	    getsockname(listener, (struct sockaddr *)&address, &size) ||
	    connect(fd, (struct sockaddr *)&address, size))
		err(1, "a loopback connection");
	while (send(fd, filler, sizeof(filler), MSG_DONTWAIT) > 0)
		;
	return fd;
}

/* The agent reads the first message, and the second goes with the connection. */
static void attach_lingering(const char *unused)
{
	int fd = call();

	(void)unused;
	for (int i = 0; i < 2; i++) {
		struct message request = { PROTOCOL_PREFIX "status", { lingering_socket() }, 1 };

		if (message_send(fd, &request))
			err(1, "sending a socket");
		message_close_fds(&request);
	}
	close(fd);
}

static int open_counters(const char *stream)
{
	struct message reply;

	if (protocol_call("talk", stream, -1, 5, &reply))
		errx(1, "%s", reply.text);
	return reply.fds[FD_COUNTERS];
}

static void scribble(const char *stream)
{
	struct counters_file counters_file = { .last = { clock_epoch_ns(), 1, INT64_MAX,
							 INT64_MAX / 2 } };

	memset(&counters_file.counters, 0xff, sizeof(counters_file.counters));
	if (pwrite(open_counters(stream), &counters_file, sizeof(counters_file), 0) !=
	    sizeof(counters_file))
		err(1, "writing the counters");
}

static void grow(const char *stream)
{
	int fd = open_counters(stream);

	for (int i = 0; i < 1000 && write(fd, filler, sizeof(filler)) > 0; i++)
		;
}

static void lease(const char *stream)
{
	signal(SIGIO, SIG_IGN);
	if (fcntl(open_counters(stream), F_SETLEASE, F_WRLCK))
		err(1, "F_SETLEASE");
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(const char *argument);
	} manners[] = {
		{ "babble", babble },
		{ "unread", leave_unread },
		{ "linger", attach_lingering },
		{ "scribble", scribble },
		{ "grow", grow },
		{ "lease", lease },
	};

	memset(filler, 'x', sizeof(filler) - 1);
	for (size_t i = 0; argc > 1 && i < ARRAY_SIZE(manners); i++) {
		if (strcmp(argv[1], manners[i].name) != 0)
			continue;
		manners[i].run(argc > 2 ? argv[2] : "");
		puts("holding");
		fflush(stdout);
		pause();
		return 0;
	}
	errx(2, "usage: rude_client babble|unread N, linger, or scribble|grow|lease STREAM");
}
