/*
 * Sends as gh2 talk does, but holds each frame back until so long after the start of its slot. It
 * is linked to the shared library and uses the first release's calls alone, so it runs with either.
 * Prints how many frames it sent. Where an interrupt has made it later than it meant to be, a frame
 * may be refused; anywhere else that is a failure.
 *
 * usage: last_moment_talker STREAM PERIODS NANOSECONDS
 */
#include <endian.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/lib/clock.h"
#include "agent/lib/gh2.h"

#define SPIN_NS (100 * NS_PER_US)
#define ON_TIME_NS 200
#define UNDISTURBED_SEND_NS (5 * NS_PER_US)

int main(int argc, char **argv)
{
	struct gh2_talker *talker = argc == 4 ? gh2_talker_open(argv[1]) : NULL;
	struct gh2_period period;
	long sent = 0;

	if (!talker)
		errx(2, "%s",
		     argc == 4 ? gh2_open_error()
			       : "usage: last_moment_talker STREAM PERIODS NANOSECONDS");
	for (long left = strtol(argv[2], NULL, 10); left > 0; left--) {
		int error = gh2_talker_wait(talker, &period, -1);
		int64_t now_ns, send_ns = period.slot_ns + strtol(argv[3], NULL, 10);
		struct timespec wake = ns_timespec(send_ns - SPIN_NS);
		uint64_t number = htobe64((uint64_t)period.number);

		if (error)
			errx(1, "wait: %s", strerror(-error));
		/* A first call binds symbols and faults pages in, which would make it late. */
		if (!sent) {
			sent += !gh2_talker_send(talker, &number, sizeof(number));
			continue;
		}
		clock_nanosleep(CLOCK_TAI, TIMER_ABSTIME, &wake, NULL);
		while ((now_ns = clock_ns(CLOCK_TAI)) < send_ns)
			continue;
		if (now_ns > send_ns + ON_TIME_NS)
			continue;
		error = gh2_talker_send(talker, &number, sizeof(number));
		sent += !error;
		if (error && clock_ns(CLOCK_TAI) - now_ns < UNDISTURBED_SEND_NS)
			errx(1, "send, with %ld periods left: %s", left, strerror(-error));
	}
	printf("%ld\n", sent);
	gh2_talker_close(talker);
	return 0;
}
