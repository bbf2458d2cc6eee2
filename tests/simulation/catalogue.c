#include "tests/simulation/catalogue.h"

#include <assert.h>
#include <stdio.h>

#include "agent/daemon/plans/store.h"
#include "tests/support/sketch.h"

/* a has a second port in some plans, which may carry a stream of its own or a branch of one. */
#define NETWORK                                                                                \
	"slot: %dus\nguard: 200us\nlead: 600us\nhosts: [a, b, gm, spare]\nswitches: [sw]\n"    \
	"grandmasters: [gm]\n"                                                                 \
	"links: [[a:e0, sw:e0], [b:e0, sw:e1], [gm:e1, spare:e0], [%s:e1, gm:e0]]\nstreams:\n" \
	"- {name: x, talker: a, listeners: b, size: 64, period: 8ms}\n"                        \
	"- {name: y, talker: b, listeners: a, size: 64, period: 8ms}\n"                        \
	"- {name: z, talker: a, listeners: gm, size: 64, period: 8ms}\n"                       \
	"- {name: both, talker: a, listeners: [b, gm], size: 64, period: 8ms}\n"

const char *const stream_names[STREAMS] = { "x", "y", "z", "both" };

static const char *const routes[STREAMS] = { "a sw b", "b sw a", "a gm", "a sw b, a gm" };

static const struct {
	int slot_us;
	const char *second_link;
	int send_slots[STREAMS]; /* 0 for a stream that is not admitted */
} sketches[PLANS] = {
	{ 500, "a", { 3, 3, 3, 0 } },	  { 500, "a", { 4, 3, 0, 0 } },
	{ 500, "spare", { 3, 5, 0, 0 } }, { 500, "a", { 5, 4, 3, 3 } },
	{ 1000, "a", { 3, 3, 0, 2 } },
};

static struct identified_plan plans[PLANS];
static struct plan_change changes[PLANS][PLANS];

void catalogue_create(void)
{
	for (int i = 0; i < PLANS; i++) {
		char text[sizeof(NETWORK) + 16];
		struct plan *plan;
		bool fits;

		snprintf(text, sizeof(text), NETWORK, sketches[i].slot_us, sketches[i].second_link);
		plan = sketch_plan(text);
		for (int k = 0; k < STREAMS; k++)
			if (sketches[i].send_slots[k])
				sketch_place(plan, stream_names[k], sketches[i].send_slots[k],
					     routes[k]);
		fits = sketch_finish(plan);
		assert(fits);
		plans[i] = identify_plan(plan);
	}
	for (int i = 0; i < PLANS * PLANS; i++)
		plan_compare(plans[i / PLANS].plan, plans[i % PLANS].plan,
			     &changes[i / PLANS][i % PLANS]);
}

void catalogue_destroy(void)
{
	for (int i = 0; i < PLANS * PLANS; i++)
		plan_change_release(&changes[i / PLANS][i % PLANS]);
	for (int i = 0; i < PLANS; i++)
		plan_destroy(plans[i].plan);
}

const struct identified_plan *catalogue_plan(int index)
{
	return &plans[index];
}

int catalogue_find(const struct identity *id)
{
	for (int i = 0; i < PLANS; i++)
		if (identity_equal(&plans[i].id, id))
			return i;
	return -1;
}

int catalogue_index(const struct plan *plan)
{
	int index = 0;

	while (plans[index].plan != plan)
		index++;
	return index;
}

struct plan_change catalogue_compare(const struct plan *before, const struct plan *after)
{
	struct plan_change change = changes[catalogue_index(before)][catalogue_index(after)];

	change.arena = (struct arena){ 0 };
	return change;
}
