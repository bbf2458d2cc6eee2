/* When an allocation fails, the planner says so. It never gives another plan instead. */
#include <string.h>

#include "core/explain/explain.h"
#include "tests/support/dice.h"
#include "tests/support/random_plant.h"
#include "tests/support/unit.h"

#define FAILURES_PER_PLANT 40

/* The linker sends every allocation here: see tests/unit/planner.mk. */
void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_reallocarray(void *old, size_t count, size_t size) __asm__("__real_reallocarray");
void *failing_malloc(size_t size) __asm__("__wrap_malloc");
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *failing_reallocarray(void *old, size_t count, size_t size) __asm__("__wrap_reallocarray");

static uint32_t allocations, failing; /* counted from 1; none fails if 0 */

void *failing_malloc(size_t size)
{
	return ++allocations == failing ? NULL : real_malloc(size);
}

void *failing_calloc(size_t count, size_t size)
{
	return ++allocations == failing ? NULL : real_calloc(count, size);
}

void *failing_reallocarray(void *old, size_t count, size_t size)
{
	return ++allocations == failing ? NULL : real_reallocarray(old, count, size);
}

/* Leaves the digest empty if planning fails. Returns the number of allocations. */
static uint32_t plan_failing(const struct plant *plant, const struct planner_options *options,
			     bool chooses_slot, uint32_t which, char digest[DIGEST_CHARS + 1])
{
	struct network *network = plant_network(plant);
	struct diag diag = { 0 };
	struct plan *plan;
	int error;

	if (chooses_slot)
		network->slot_ns = NOT_GIVEN;
	allocations = 0;
	failing = which;
	error = planner_run(network, options, &plan, &diag);
	failing = 0;
	assert_true(!error || error == -ENOMEM);
	digest[0] = '\0';
	if (!error)
		memcpy(digest, plan->digest, DIGEST_CHARS + 1);
	plan_destroy(plan);
	diag_release(&diag);
	return allocations;
}

static void fail_here_and_there(const struct plant *plant, const struct planner_options *options,
				bool chooses_slot)
{
	char expected[DIGEST_CHARS + 1], digest[DIGEST_CHARS + 1];
	uint32_t count = plan_failing(plant, options, chooses_slot, 0, expected), refusals = 0;

	for (uint32_t i = 0; i < FAILURES_PER_PLANT; i++) {
		plan_failing(plant, options, chooses_slot, dice(1, count), digest);
		if (digest[0])
			assert_string_equal(digest, expected);
		refusals += !digest[0];
	}
	assert_true(refusals > 0);
}

static void no_failed_allocation_goes_unnoticed(void **state)
{
	(void)state;
	for (uint32_t round = dice_rounds(6); round--;) {
		struct planner_options options = planner_defaults();
		struct plan *earlier = NULL;
		struct plant plant;

		plant_draw(&plant, 16, 1 + round % 2);
		options.gh2.partition_size = 4;
		options.way = round % 3 ? PEAK_AUTO : PEAK_SEARCH;
		options.balance = round % 6 == 2;
		if (round % 6 >= 3) {
			options.earlier = earlier =
				plan_verified(plant_network(&plant), &options, NULL);
			options.allow_drop = true;
			plant.streams[1].is_gone = true;
			plant.links[2].queue_bytes = 1700;
			while (plant.stream_count < 22)
				plant_draw_stream(&plant, &plant.streams[plant.stream_count++]);
		}
		fail_here_and_there(&plant, &options, round % 6 == 1);
		plan_destroy(earlier);
	}
}

/* Returns the number of cures, or -1 if memory ran out. */
static int explain_failing(const struct plant *plant, uint32_t which)
{
	struct planner_options options = planner_defaults();
	struct network *network = plant_network(plant);
	struct explanations result;
	struct diag diag = { 0 };
	int error, cures = 0;

	network->streams[0].deadline_ns = 1;
	network->streams[1].period_ns++;
	allocations = 0;
	failing = which;
	error = explain_run(network, &options, NULL, &result, &diag);
	failing = 0;
	assert_true(!error || error == -ENOMEM);
	for (uint32_t i = 0; i < result.count; i++)
		cures += (int)result.list[i].cure_count;
	explanations_release(&result);
	diag_release(&diag);
	return error ? -1 : cures;
}

static void nor_does_one_cost_a_cure(void **state)
{
	struct plant plant;
	uint32_t count;
	int expected;

	(void)state;
	plant_draw(&plant, 4, 1);
	expected = explain_failing(&plant, 0);
	count = allocations;
	assert_true(expected > 0);
	for (uint32_t i = 0; i < FAILURES_PER_PLANT; i++) {
		int cures = explain_failing(&plant, dice(1, count));

		assert_true(cures == -1 || cures == expected);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DICE_TEST(no_failed_allocation_goes_unnoticed),
		DICE_TEST(nor_does_one_cost_a_cure),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
