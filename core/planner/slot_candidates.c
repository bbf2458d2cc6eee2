#include "core/planner/slot_candidates.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/human.h"
#include "core/planner/refusal.h"
#include "core/switching/software_guard.h"

struct period_use {
	int64_t period_ns;
	int64_t others_ns; /* the gcd of all other periods; 0 if there are none */
	uint32_t streams;
	uint32_t first_stream;
};

static int compare_uses(const void *left, const void *right)
{
	const struct period_use *a = left, *b = right;

	if (a->period_ns != b->period_ns)
		return a->period_ns < b->period_ns ? -1 : 1;
	return a->first_stream < b->first_stream ? -1 : 1;
}

/* Each distinct period that the slot has to divide, to free(), and the gcd of all. */
static struct period_use *list_periods(const struct network *network, uint32_t *count,
				       int64_t *common_ns)
{
	struct period_use *uses = calloc((size_t)network->stream_count + 1, sizeof(*uses));
	uint32_t listed = 0;
	int64_t later_ns = 0;

	*count = 0;
	*common_ns = 0;
	if (!uses)
		return NULL;
	for (uint32_t i = 0; i < network->stream_count; i++)
		if (!network->streams[i].asynchronous)
			uses[listed++] =
				(struct period_use){ network->streams[i].period_ns, 0, 1, i };
	qsort(uses, listed, sizeof(*uses), compare_uses);
	for (uint32_t i = 0; i < listed; i++) {
		if (*count && uses[*count - 1].period_ns == uses[i].period_ns) {
			uses[*count - 1].streams++;
			continue;
		}
		uses[*count] = uses[i];
		uses[(*count)++].others_ns = *common_ns;
		*common_ns = gcd64(*common_ns, uses[i].period_ns);
	}
	for (uint32_t i = *count; i--;) {
		uses[i].others_ns = gcd64(uses[i].others_ns, later_ns);
		later_ns = gcd64(later_ns, uses[i].period_ns);
	}
	return uses;
}

struct shortlist {
	int64_t *slots_ns;
	uint32_t count;
	int64_t shortest_ns;
};

static bool is_nearer(int64_t a_ns, int64_t b_ns)
{
	int64_t a = imaxabs(a_ns - USUAL_SLOT_NS), b = imaxabs(b_ns - USUAL_SLOT_NS);

	return a < b || (a == b && a_ns > b_ns);
}

static void offer(struct shortlist *list, int64_t slot_ns)
{
	uint32_t at = 0;

	if (slot_ns < list->shortest_ns || slot_ns > LONGEST_SLOT_NS)
		return;
	while (at < list->count && is_nearer(list->slots_ns[at], slot_ns))
		at++;
	if (at == SLOT_CANDIDATES_MAX || (at < list->count && list->slots_ns[at] == slot_ns))
		return;
	list->count += list->count < SLOT_CANDIDATES_MAX;
	memmove(&list->slots_ns[at + 1], &list->slots_ns[at],
		(list->count - at - 1) * sizeof(*list->slots_ns));
	list->slots_ns[at] = slot_ns;
}

static void offer_divisors(struct shortlist *list, int64_t number_ns)
{
	for (int64_t divisor = 1; divisor * divisor <= number_ns; divisor++) {
		if (number_ns % divisor == 0) {
			offer(list, divisor);
			offer(list, number_ns / divisor);
		}
	}
}

int64_t slot_shortest_usable(const struct network *network)
{
	int64_t enough_ns = LONGEST_SLOT_NS, least_ns = 0;

	for (const struct link *link = network->links; link < network->links + network->link_count;
	     link++) {
		int64_t too_short_ns = 0;

		if (link->guard_ns >= software_guard_ns(network) &&
		    (network->nodes[link->ends[0].node].is_switch ||
		     network->nodes[link->ends[1].node].is_switch))
			least_ns = SOFTWARE_LEAST_SLOT_NS;
		if (!host_can_run_slot(network, link, enough_ns - 1))
			continue;
		while (enough_ns - too_short_ns > 1) {
			int64_t middle_ns = too_short_ns + (enough_ns - too_short_ns) / 2;

			*(host_can_run_slot(network, link, middle_ns) ? &enough_ns
								      : &too_short_ns) = middle_ns;
		}
	}
	return max64(enough_ns, least_ns);
}

int slot_candidates_list(const struct network *network, int64_t shortest_ns,
			 int64_t slots_ns[SLOT_CANDIDATES_MAX], uint32_t *count)
{
	struct shortlist list = { slots_ns, 0, shortest_ns };
	struct period_use commonest[2] = { 0 }; /* of the odd, and of the round */
	uint32_t period_count, listed = 0;
	int64_t common_ns;
	struct period_use *uses = list_periods(network, &period_count, &common_ns);

	*count = 0;
	if (!uses)
		return -ENOMEM;
	for (const struct period_use *use = uses; use < uses + period_count; use++) {
		if (use->others_ns != common_ns)
			offer_divisors(&list, use->others_ns);
		if (use->streams > commonest[period_is_round(use->period_ns)].streams)
			commonest[period_is_round(use->period_ns)] = *use;
		listed += use->streams;
	}
	/* The divisors of all periods are among these. */
	offer_divisors(&list, commonest[0].period_ns);
	offer_divisors(&list, commonest[1].period_ns);
	/* Any slot suits asynchronous streams. These are round, and leave room for others later. */
	if (listed < network->stream_count && !commonest[1].streams)
		offer_divisors(&list, NS_PER_MS);
	*count = list.count;
	free(uses);
	return 0;
}

/* The rarer is the odder, and then the one without which the rest are rounder. */
static bool is_odder(const struct period_use *a, const struct period_use *b)
{
	if (a->streams != b->streams)
		return a->streams < b->streams;
	return gcd64(a->others_ns, NS_PER_MS) > gcd64(b->others_ns, NS_PER_MS);
}

void slot_candidates_blame(const struct network *network, int64_t chosen_ns, struct diag *diag)
{
	const struct period_use *odd = NULL;
	uint32_t count;
	int64_t common_ns;
	struct period_use *uses = list_periods(network, &count, &common_ns);

	for (uint32_t i = 0; i < count && 2 * common_ns <= USUAL_SLOT_NS; i++)
		if (uses[i].others_ns > common_ns && (!odd || is_odder(&uses[i], odd)))
			odd = &uses[i];
	if (odd && (common_ns < 2 * chosen_ns || odd->period_ns % chosen_ns))
		diag_note(diag,
			  "Stream \"%s\"%s has an odd period, %" PRId64 " ns. With it no slot "
			  "above %s divides every period; without it %s does.",
			  network->streams[odd->first_stream].name,
			  odd->streams > 1 ? ", like others," : "", odd->period_ns,
			  human_ns(common_ns).text, human_ns(odd->others_ns).text);
	free(uses);
}
