/*
 * The control socket: SOCK_SEQPACKET, one request and one reply for each connection.
 *
 * A request is "gh2/1 VERB[ ARGUMENT]". A reply is an errno in decimal, 0 for success, then a
 * space and text for people. Descriptors travel beside either. docs/architecture.md has the verbs.
 */
#ifndef AGENT_LIB_PROTOCOL_H
#define AGENT_LIB_PROTOCOL_H

#include <stddef.h>
#include <sys/types.h>

#define PROTOCOL_PREFIX "gh2/1 "
#define PROTOCOL_DEFAULT_SOCKET "/run/gh2/control"
#define PROTOCOL_MAX_BYTES 1024
#define PROTOCOL_MAX_FDS 4

/* "talk" is refused with EPROTONOSUPPORT for an asynchronous stream. Who can send one asks so. */
#define PROTOCOL_TALK_ASYNCHRONOUS "talk-asynchronous"

/* The descriptors in the reply to "talk"; the reply to "listen" has the first two, and FD_NEWS. */
enum {
	FD_PAGE,
	FD_SOCKET,
	FD_ODD_SOCKET,
	FD_COUNTERS
};

/* A FIFO that hangs up at each new timetable. The first release's agent sends none. */
#define FD_NEWS (FD_SOCKET + 1)

struct message {
	char text[PROTOCOL_MAX_BYTES];
	int fds[PROTOCOL_MAX_FDS];
	size_t fd_count;
};

/* Both return 0 or a negative errno. Receiving gives -ECONNRESET once the peer has gone. */
int message_send(int socket, const struct message *message);
int message_receive(int socket, struct message *message);
void message_close_fds(struct message *message);

const char *protocol_socket_path(void);

/*
 * Returns 0 or a negative errno, the agent's or our own: -ECONNREFUSED if there is no agent.
 * Either way reply->text is for people. fd goes with the request unless it is negative.
 */
int protocol_call(const char *verb, const char *argument, int fd, int timeout_s,
		  struct message *reply);

#endif
