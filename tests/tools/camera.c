/*
 * A sender that keeps its own time: it hands a message to libgh2 whenever its clock says so, and
 * never waits for the library. Each frame begins with the message's number and the time of its
 * hand-over. Prints how many frames were sent, how many the backlog had no room for, and the
 * nanoseconds that it all took.
 *
 * usage: camera STREAM MESSAGES PERIOD_NS FRAMES FRAME_PAYLOAD
 */
#include <endian.h>
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/lib/clock.h"
#include "agent/lib/gh2.h"

static long sent, dropped;

static void hand_over(struct gh2_talker *talker, long number, long frames, size_t length)
{
	static uint64_t payload[200];

	payload[0] = htobe64((uint64_t)number);
	payload[1] = htobe64((uint64_t)clock_ns(CLOCK_TAI));
	while (frames--) {
		int result = gh2_talker_send(talker, payload, length);

		if (result && result != -EDQUOT)
			errx(1, "message %ld: %s", number, strerror(-result));
		++*(result ? &dropped : &sent);
	}
}

int main(int argc, char **argv)
{
	struct gh2_talker *talker = argc == 6 ? gh2_talker_open(argv[1]) : NULL;
	int64_t start_ns = clock_ns(CLOCK_MONOTONIC), due_ns = start_ns;

	if (!talker)
		errx(2, "%s",
		     argc == 6 ? gh2_open_error()
			       : "usage: camera STREAM MESSAGES PERIOD_NS FRAMES FRAME_PAYLOAD");
	for (long number = 0; number < strtol(argv[2], NULL, 10); number++) {
		struct timespec due = ns_timespec(due_ns += strtoll(argv[3], NULL, 10));

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
		hand_over(talker, number, strtol(argv[4], NULL, 10), strtoul(argv[5], NULL, 10));
	}
	printf("%ld %ld %lld\n", sent, dropped, (long long)(clock_ns(CLOCK_MONOTONIC) - start_ns));
	gh2_talker_close(talker);
	return 0;
}
