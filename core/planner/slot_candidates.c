#include "core/planner/slot_candidates.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/human.h"

#define LONGEST_SLOT_NS NS_PER_S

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
	int64_t least_guard_ns;
};

static bool is_nearer(int64_t a_ns, int64_t b_ns)
{
	int64_t a = imaxabs(a_ns - USUAL_SLOT_NS), b = imaxabs(b_ns - USUAL_SLOT_NS);

	return a < b || (a == b && a_ns > b_ns);
}

static void offer(struct shortlist *list, int64_t slot_ns)
{
	uint32_t at = 0;

	if (slot_ns <= list->least_guard_ns || slot_ns > LONGEST_SLOT_NS)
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

int slot_candidates_list(const struct network *network, int64_t slots_ns[SLOT_CANDIDATES_MAX],
			 uint32_t *count)
{
	struct shortlist list = { slots_ns, 0, LONGEST_SLOT_NS };
	uint32_t period_count, commonest = 0;
	int64_t common_ns;
	struct period_use *uses = list_periods(network, &period_count, &common_ns);

	*count = 0;
	if (!uses)
		return -ENOMEM;
	for (uint32_t i = 0; i < network->link_count; i++)
		list.least_guard_ns = min64(list.least_guard_ns, network->links[i].guard_ns);
	for (uint32_t i = 0; i < period_count; i++) {
		if (uses[i].others_ns != common_ns)
			offer_divisors(&list, uses[i].others_ns);
		if (uses[i].streams > uses[commonest].streams)
			commonest = i;
	}
	/* The divisors of all periods are among these. */
	offer_divisors(&list, uses[commonest].period_ns);
	/* Any slot suits asynchronous streams. These are round, and leave room for others later. */
	if (!period_count && network->stream_count)
		offer_divisors(&list, NS_PER_MS);
	if (!list.count)
		slots_ns[list.count++] = USUAL_SLOT_NS;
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
