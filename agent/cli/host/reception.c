#include "agent/cli/host/reception.h"

#include <stdlib.h>

#include "core/base/arith.h"

#define MAX_SAMPLES 100000

static void add_latency(struct reception *reception, int64_t latency_ns)
{
	int64_t seen = reception->in_slot + reception->out_of_slot;
	int64_t *samples = (void *)reception->latencies.data;
	uint64_t place;

	reception->least_ns = seen == 1 ? latency_ns : min64(reception->least_ns, latency_ns);
	reception->greatest_ns = seen == 1 ? latency_ns : max64(reception->greatest_ns, latency_ns);
	if (reception->latencies.length < MAX_SAMPLES * sizeof(latency_ns)) {
		text_append(&reception->latencies, &latency_ns, sizeof(latency_ns));
		return;
	}
	/* Reservoir sampling, with Knuth's generator. */
	reception->random = reception->random * UINT64_C(6364136223846793005) + 1;
	place = (reception->random >> 16) % (uint64_t)seen;
	if (place < MAX_SAMPLES)
		samples[place] = latency_ns;
}

void reception_add(struct reception *reception, const struct gh2_period *period, int64_t arrival_ns)
{
	int64_t periods;

	reception->received++;
	if (!period)
		return;
	/* A number that goes back means that the clock did. */
	periods = reception->periods && period->number >= reception->last_number
			  ? period->number - reception->last_number
			  : 1;
	reception->periods += periods;
	reception->expected += periods * period->frames;
	reception->last_number = period->number;
	reception->frames_of_last = periods ? 1 : reception->frames_of_last + 1;
	if (arrival_ns >= period->slot_start_ns && arrival_ns < period->slot_end_ns)
		reception->in_slot++;
	else
		reception->out_of_slot++;
	add_latency(reception, arrival_ns - period->release_ns);
}

int64_t reception_lost(const struct reception *reception)
{
	return max64(0, reception->expected - reception->in_slot - reception->out_of_slot);
}

static int compare_latencies(const void *left, const void *right)
{
	int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;

	return (a > b) - (a < b);
}

static json_t *latency_json(struct reception *reception)
{
	int64_t *samples = (void *)reception->latencies.data;
	size_t count = reception->latencies.length / sizeof(*samples);

	if (!count)
		return json_null();
	qsort(samples, count, sizeof(*samples), compare_latencies);
	return json_pack("{s:I, s:I, s:I, s:I}", "min", (json_int_t)reception->least_ns, "median",
			 (json_int_t)samples[(count - 1) / 2], "p99",
			 (json_int_t)samples[(count * 99 - 1) / 100], "max",
			 (json_int_t)reception->greatest_ns);
}

json_t *reception_json(struct reception *reception, const char *name)
{
	return json_pack("{s:s, s:I, s:I, s:I, s:I, s:o}", "name", name, "received",
			 (json_int_t)reception->received, "lost",
			 (json_int_t)reception_lost(reception), "in_slot",
			 (json_int_t)reception->in_slot, "out_of_slot",
			 (json_int_t)reception->out_of_slot, "latency_ns", latency_json(reception));
}

void reception_release(struct reception *reception)
{
	text_release(&reception->latencies);
}
