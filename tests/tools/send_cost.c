/*
 * Processor time for each frame: libgh2's wait and send, against a bare loop that sleeps and calls
 * sendmsg with SO_TXTIME. They take turns on the same streams, with frames of 128 bytes. One
 * stream uses the talker's calls, and several the group's; they must share a period.
 *
 * usage: send_cost INTERFACE LIMIT_PERCENT STREAM...
 */
#include <err.h>
#include <linux/if_ether.h>
#include <linux/net_tstamp.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>

#include "agent/lib/clock.h"
#include "agent/lib/gh2.h"
#include "agent/lib/txtime.h"
#include "core/gates/layout.h"

#define TURNS 4
#define PERIODS 200
#define MAX_STREAMS 64
#define HEADER_BYTES 18
#define PAYLOAD_BYTES 106
#define LAUNCH_GAP_NS 4000

struct bench {
	struct gh2_talker *talker;
	struct gh2_group *group;
	int streams;
	struct gh2_period last[MAX_STREAMS]; /* in the order in which they fell due */
	int sockets[2];
};

static uint8_t frame[HEADER_BYTES + 1500] = {
	3, 0, 0, 0, 0, 1, [12] = 0x81, 0, 0xc0, 100, 0x88, 0xb5
};

static void send_alone(struct bench *bench, struct gh2_period *seen)
{
	if (gh2_talker_wait(bench->talker, seen, -1) ||
	    gh2_talker_send(bench->talker, frame + HEADER_BYTES, PAYLOAD_BYTES))
		errx(1, "libgh2 missed a frame");
}

/* One period of every stream. They are noted in `seen` unless that is NULL. */
static void send_together(struct bench *bench, struct gh2_period *seen)
{
	struct gh2_frame frames[MAX_STREAMS];
	const struct gh2_due *due;

	for (int done = 0, count; done < bench->streams; done += count) {
		count = gh2_group_wait(bench->group, &due, -1);
		for (int i = 0; i < count; i++)
			frames[i] = (struct gh2_frame){ due[i].stream, frame + HEADER_BYTES,
							PAYLOAD_BYTES, 0 };
		if (count <= 0 || gh2_group_send(bench->group, frames, (size_t)count) != count)
			errx(1, "libgh2 missed a frame");
		for (int i = 0; seen && i < count && done + i < bench->streams; i++)
			seen[done + i] = *due[i].period;
	}
}

static void send_period(struct bench *bench, bool is_noted)
{
	if (bench->group)
		send_together(bench, is_noted ? bench->last : NULL);
	else
		send_alone(bench, bench->last);
}

static int64_t library_turn(struct bench *bench, int64_t *period_ns)
{
	int64_t start_ns, spent_ns;

	send_period(bench, false);
	start_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	for (int i = 0; i < PERIODS; i++)
		send_period(bench, false);
	spent_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) - start_ns;
	send_period(bench, true);
	*period_ns = -bench->last->release_ns;
	send_period(bench, true);
	*period_ns += bench->last->release_ns;
	return spent_ns;
}

static int bare_socket(const char *interface, int priority)
{
	struct sockaddr_ll port = { .sll_family = AF_PACKET,
				    .sll_ifindex = (int)if_nametoindex(interface) };
	struct sock_txtime txtime = { CLOCK_TAI, SOF_TXTIME_REPORT_ERRORS };
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || bind(fd, (struct sockaddr *)&port, sizeof(port)) ||
	    setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)) ||
	    setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)))
		err(1, "%s", interface);
	return fd;
}

/* It sleeps once for the streams that are released together, and knows all its times beforehand. */
static int64_t bare_turn(const struct bench *bench, int64_t period_ns)
{
	int64_t slot_ns = bench->last->slot_end_ns - bench->last->slot_start_ns, start_ns;
	int64_t launches_ns[MAX_STREAMS];
	struct txtime_message message;
	int sockets[MAX_STREAMS];
	struct msghdr header;

	txtime_message_init(&message, &header, frame, 0);
	header.msg_name = NULL;
	header.msg_namelen = 0;
	for (int i = 0; i < bench->streams; i++) {
		const struct gh2_period *last = &bench->last[i];

		sockets[i] = bench->sockets[last->slot_start_ns / slot_ns % 2];
		launches_ns[i] = last->slot_start_ns + slot_ns / 2 + (int64_t)i * LAUNCH_GAP_NS;
	}
	start_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID);
	for (int64_t on_ns = period_ns; on_ns <= PERIODS * period_ns; on_ns += period_ns)
		for (int i = 0; i < bench->streams; i++) {
			const struct gh2_period *last = &bench->last[i];

			if (!i || last->release_ns != last[-1].release_ns) {
				struct timespec release = ns_timespec(last->release_ns + on_ns);

				clock_nanosleep(CLOCK_TAI, TIMER_ABSTIME, &release, NULL);
			}
			txtime_message_aim(&message, HEADER_BYTES + PAYLOAD_BYTES, 0,
					   launches_ns[i] + on_ns);
			if (sendmsg(sockets[i], &header, 0) < 0)
				err(1, "the bare loop missed a frame");
		}
	return clock_ns(CLOCK_THREAD_CPUTIME_ID) - start_ns;
}

int main(int argc, char **argv)
{
	struct bench bench = { .streams = argc - 3 };
	int64_t library_ns = 0, bare_ns = 0, period_ns, frames, limit;

	if (bench.streams < 1 || bench.streams > MAX_STREAMS)
		errx(2, "usage: send_cost INTERFACE LIMIT_PERCENT STREAM...");
	limit = strtol(argv[2], NULL, 10);
	if (bench.streams > 1)
		bench.group = gh2_group_open((const char *const *)argv + 3, (size_t)bench.streams);
	else
		bench.talker = gh2_talker_open(argv[3]);
	if (!bench.group && !bench.talker)
		errx(2, "%s", gh2_open_error());
	bench.sockets[0] = bare_socket(argv[1], PRIORITY_OWN_EVEN);
	bench.sockets[1] = bare_socket(argv[1], PRIORITY_OWN_ODD);
	for (int turn = 0; turn < TURNS; turn++) {
		library_ns += library_turn(&bench, &period_ns);
		bare_ns += bare_turn(&bench, period_ns);
	}
	frames = (int64_t)TURNS * PERIODS * bench.streams;
	printf("libgh2 %lld ns a frame, bare loop %lld ns: %.3f times (less than %.2f)\n",
	       (long long)(library_ns / frames), (long long)(bare_ns / frames),
	       (double)library_ns / (double)bare_ns, (double)limit / 100);
	gh2_talker_close(bench.talker);
	gh2_group_close(bench.group);
	return library_ns * 100 >= bare_ns * limit;
}
