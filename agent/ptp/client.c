#include "agent/ptp/client.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "agent/lib/clock.h"

/* Each of 256 domains, with transportSpecific 0 and 1. */
#define PROFILES 512
#define PROBES_AT_ONCE 16
/* A transparent clock answers none, and passes each on to the network. */
#define ROUNDS_BETWEEN_SEARCHES 300
/* ptp4l blocks once some 200 answers lie unread, so a larger switch is asked in parts. */
#define PORTS_ASKED_AT_ONCE 24
/* After this many rounds with no answer, ptp4l may have come back with another profile. */
#define ROUNDS_BEFORE_SEARCH 3
#define QUERY_ROUND_MS 100
#define MAX_ANSWERS_AT_ONCE 256

#define FIRST_READ_ONLY 2
static const char *const usual_paths[] = { "/var/run/ptp4l", "/var/run/ptp/ptp4l",
					   "/var/run/ptp4lro", "/var/run/ptp/ptp4lro" };

#define PARTS 3
#define QUESTIONS_IN_A_PART 3

/* ptp4l answers in order, and a part's last question has one answer, which so ends that part. */
static const enum ptp_dataset questions[PARTS][QUESTIONS_IN_A_PART] = {
	{ PTP_PORT_PROPERTIES, PTP_PORT_HWCLOCK, PTP_GRANDMASTER_SETTINGS },
	{ PTP_PORT_DATA, PTP_PORT_DATA_NP, PTP_TIME_PROPERTIES },
	{ PTP_PORT_STATS, 0, PTP_TIME_STATUS },
};

struct ptp_client {
	int socket;
	const char *given_path, *path;
	bool connected, knows_profile;
	struct ptp_profile profile;
	ino_t inode; /* of the path, when it was connected to */
	bool path_has_moved, was_displaced;
	unsigned int probes_sent, rounds_since_search;
	bool asks_at_once;
	unsigned int parts_asked, parts_answered;
	uint16_t sequence;
	unsigned int unanswered_rounds;
	struct ptp_report gathered;
};

struct ptp_client *ptp_client_create(const char *path)
{
	/* With no name the kernel picks an abstract one, so no file is left behind. */
	struct sockaddr_un own = { .sun_family = AF_UNIX };
	struct ptp_client *client = calloc(1, sizeof(*client));

	if (!client)
		return NULL;
	client->given_path = path;
	client->path = path ? path : usual_paths[0];
	client->socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (client->socket >= 0 &&
	    bind(client->socket, (struct sockaddr *)&own, sizeof(own.sun_family)) == 0)
		return client;
	ptp_client_destroy(client);
	return NULL;
}

void ptp_client_destroy(struct ptp_client *client)
{
	if (client && client->socket >= 0)
		close(client->socket);
	free(client);
}

const char *ptp_client_path(const struct ptp_client *client)
{
	return client->path;
}

int ptp_client_fd(const struct ptp_client *client)
{
	return client->socket;
}

bool ptp_client_is_searching(const struct ptp_client *client)
{
	return client->connected && !client->knows_profile && client->probes_sent < PROFILES;
}

bool ptp_client_was_displaced(const struct ptp_client *client)
{
	return client->was_displaced;
}

static ino_t inode_of(const char *path)
{
	struct stat status;

	return stat(path, &status) ? 0 : status.st_ino;
}

static void discard_pending(struct ptp_client *client)
{
	char byte;

	for (int i = 0; i < MAX_ANSWERS_AT_ONCE && recv(client->socket, &byte, 1, 0) >= 0; i++)
		;
}

/* Once connected the socket takes datagrams from ptp4l alone. */
static int connect_to(struct ptp_client *client, const char *path)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	ino_t inode = inode_of(path);

	if (strlen(path) >= sizeof(address.sun_path))
		return -ENAMETOOLONG;
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
	if (connect(client->socket, (struct sockaddr *)&address, sizeof(address)))
		return -errno;
	if (!client->connected || inode != client->inode) {
		discard_pending(client);
		client->knows_profile = client->asks_at_once = false;
		client->probes_sent = client->rounds_since_search = 0;
	}
	client->path = path;
	client->inode = inode;
	client->connected = true;
	return 0;
}

static int reconnect(struct ptp_client *client)
{
	int first_error = connect_to(client, client->given_path ?: usual_paths[0]);

	for (size_t i = 1; first_error && !client->given_path && i < ARRAY_SIZE(usual_paths); i++)
		if (connect_to(client, usual_paths[i]) == 0)
			return 0;
	return first_error;
}

static int send_question(struct ptp_client *client, struct ptp_profile profile,
			 enum ptp_dataset dataset)
{
	uint8_t request[PTP_REQUEST_BYTES];

	ptp_format_request(request, profile, dataset, client->sequence);
	if (send(client->socket, request, sizeof(request), MSG_NOSIGNAL) >= 0)
		return 0;
	if (errno != EAGAIN)
		client->connected = client->knows_profile = false;
	return -errno;
}

/* A wrong guess gets no answer, so they go out as fast as ptp4l takes them. */
static void search_on(struct ptp_client *client)
{
	unsigned int first = 2U * client->profile.domain;

	for (int i = 0; i < PROBES_AT_ONCE && ptp_client_is_searching(client); i++) {
		unsigned int guess = (first + client->probes_sent) % PROFILES;

		if (send_question(client, (struct ptp_profile){ guess % 2, (uint8_t)(guess / 2) },
				  PTP_TIME_PROPERTIES))
			return;
		client->probes_sent++;
	}
}

static int search_profile(struct ptp_client *client)
{
	int error = send_question(client, client->profile, PTP_TIME_PROPERTIES);

	if (!ptp_client_is_searching(client) &&
	    ++client->rounds_since_search >= ROUNDS_BETWEEN_SEARCHES)
		client->probes_sent = client->rounds_since_search = 0;
	return error;
}

static int ask_next_part(struct ptp_client *client)
{
	const enum ptp_dataset *part = questions[client->parts_asked++];
	int error = 0;

	for (size_t i = 0; !error && i < QUESTIONS_IN_A_PART; i++)
		if (part[i])
			error = send_question(client, client->profile, part[i]);
	return error;
}

static int start_round(struct ptp_client *client)
{
	int error;

	client->sequence++;
	client->gathered = (struct ptp_report){ 0 };
	client->parts_asked = client->parts_answered = 0;
	/* Looked at first: if an answer still comes, two have been running at once. */
	client->path_has_moved = inode_of(client->path) != client->inode;
	do
		error = ask_next_part(client);
	while (!error && client->asks_at_once && client->parts_asked < PARTS);
	return error;
}

/* The read-only socket is a last resort, and the other may have become usable. */
static bool has_last_resort(const struct ptp_client *client)
{
	return client->path == usual_paths[FIRST_READ_ONLY] ||
	       client->path == usual_paths[FIRST_READ_ONLY + 1];
}

int ptp_client_ask(struct ptp_client *client)
{
	bool is_silent = client->unanswered_rounds++ >= ROUNDS_BEFORE_SEARCH;
	int error = 0;

	if (is_silent && client->knows_profile)
		client->connected = false;
	if (is_silent || !client->connected || has_last_resort(client))
		error = reconnect(client);
	if (error) {
		client->connected = false;
		return error;
	}
	return client->knows_profile ? start_round(client) : search_profile(client);
}

/* Returns whether that was the last. */
static bool end_part(struct ptp_client *client)
{
	if (++client->parts_answered == PARTS)
		return true;
	if (client->parts_asked == client->parts_answered)
		ask_next_part(client);
	return false;
}

bool ptp_client_collect(struct ptp_client *client, struct ptp_report *report)
{
	uint8_t answer[1500];

	for (int i = 0; i < MAX_ANSWERS_AT_ONCE; i++) {
		ssize_t length = recv(client->socket, answer, sizeof(answer), 0);
		int dataset;

		if (length < 0)
			break;
		if (!client->connected)
			continue;
		dataset = ptp_parse_answer(answer, (size_t)length, client->sequence,
					   &client->gathered);
		if (dataset < 0)
			continue;
		client->unanswered_rounds = 0;
		if (!client->knows_profile) {
			client->profile = client->gathered.profile;
			client->knows_profile = true;
			start_round(client);
		} else if (client->parts_answered < client->parts_asked &&
			   dataset == (int)questions[client->parts_answered]
						    [QUESTIONS_IN_A_PART - 1] &&
			   end_part(client)) {
			client->asks_at_once = client->gathered.port_count <= PORTS_ASKED_AT_ONCE;
			client->was_displaced = client->path_has_moved;
			*report = client->gathered;
			return true;
		}
	}
	search_on(client);
	return false;
}

static bool await_work(const struct ptp_client *client)
{
	struct pollfd work = {
		.fd = client->socket,
		.events = ptp_client_is_searching(client) ? POLLIN | POLLOUT : POLLIN,
	};

	return poll(&work, 1, QUERY_ROUND_MS) > 0;
}

int ptp_client_query(struct ptp_client *client, int timeout_ms, struct ptp_report *report)
{
	int64_t deadline_ns = clock_ns(CLOCK_MONOTONIC) + timeout_ms * NS_PER_MS;

	while (clock_ns(CLOCK_MONOTONIC) < deadline_ns) {
		int error = ptp_client_ask(client);

		if (error && error != -EAGAIN)
			return error;
		while (await_work(client) && clock_ns(CLOCK_MONOTONIC) < deadline_ns)
			if (ptp_client_collect(client, report))
				return 0;
	}
	return -ETIMEDOUT;
}
