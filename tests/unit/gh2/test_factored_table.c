/* Factored tables against a plain array of slots. */
#include <stdlib.h>
#include <string.h>

#include "core/gh2/factored_table.h"
#include "tests/support/dice.h"
#include "tests/support/unit.h"

#define HYPERPERIOD (16 * 9 * 25 * 7)

static int32_t slots[HYPERPERIOD];
static int32_t filled[FACTORED_MAX_ENTRIES], added[FACTORED_MAX_ENTRIES];
static int32_t scratch[2 * FACTORED_MAX_ENTRIES];

static int32_t true_peak(uint32_t slot, uint32_t period)
{
	int32_t peak = 0;

	for (; slot < HYPERPERIOD; slot += period)
		peak = slots[slot] > peak ? slots[slot] : peak;
	return peak;
}

static void compare_with_slots(const struct factoring *factoring,
			       const struct period_table *periods)
{
	memset(slots, 0, sizeof(slots));
	memset(filled, 0, sizeof(filled));
	memset(added, 0, sizeof(added));
	for (uint32_t flows = dice(1, 40); flows; flows--) {
		uint32_t kind = dice(0, periods->count - 1), period = periods->periods[kind];
		struct sequence sequence = { dice(0, period - 1), period, kind };
		const int32_t *peaks =
			factored_table_profile(factoring, added, period, kind, scratch);
		int32_t bytes = (int32_t)dice(1, 1500);

		for (uint32_t slot = 0; slot < period; slot++)
			assert_int_equal(peaks[slot], true_peak(slot, period));
		factored_table_fill(factoring, filled, &sequence, bytes);
		factored_table_add(factoring, added, &sequence, bytes);
		for (uint32_t slot = sequence.slot; slot < HYPERPERIOD; slot += period)
			slots[slot] += bytes;
	}
	assert_int_equal(factored_table_finish(factoring, filled), true_peak(0, 1));
}

static void every_profile_and_peak_is_exact(void **state)
{
	uint32_t deepest = 0;

	(void)state;
	for (uint32_t round = dice_rounds(200); round--;) {
		struct period_table *periods = period_table_create();
		struct factoring factoring;

		for (uint32_t wanted = dice(1, 12); periods->count < wanted;) {
			uint32_t period = dice(1, 200);

			if (HYPERPERIOD % period == 0)
				period_kind(periods, period);
		}
		assert_true(factoring_make(&factoring, periods, periods->count));
		compare_with_slots(&factoring, periods);
		deepest = factoring.count > deepest ? factoring.count : deepest;
		free(periods);
	}
	assert_true(deepest >= 4);
}

static void periods_that_share_many_primes_are_refused(void **state)
{
	struct period_table *periods = period_table_create();
	struct factoring factoring;

	(void)state;
	for (uint32_t period = 1; period <= 100; period++)
		period_kind(periods, 8 * period);
	assert_true(factoring_make(&factoring, periods, 20));
	assert_false(factoring_make(&factoring, periods, 100));
	free(periods);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		DICE_TEST(every_profile_and_peak_is_exact),
		cmocka_unit_test(periods_that_share_many_primes_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
