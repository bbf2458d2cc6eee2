#include "tests/support/unit.h"

#include "agent/ptp/tai_offset.h"
#include "core/base/arith.h"

#define MIDNIGHT_NS (INT64_C(21000) * 86400 * NS_PER_S)
#define HOUR_S 3600

static struct ptp_report follower(bool hardware, int16_t announced_s, int16_t own_s)
{
	return (struct ptp_report){
		.has_grandmaster = true,
		.ptp_timescale = true,
		.utc_offset_s = announced_s,
		.own_utc_offset_s = own_s,
		.port_count = 1,
		.ports = { { .state = PTP_SLAVE,
			     .has_properties = true,
			     .hardware_stamps = hardware } },
	};
}

static struct system_time at(int64_t after_midnight_s, int kernel_s, bool armed)
{
	return (struct system_time){ MIDNIGHT_NS + after_midnight_s * NS_PER_S, kernel_s, armed };
}

static int needed(struct ptp_report report, struct system_time time)
{
	return tai_offset_needed(&report, &time);
}

static void the_offset_is_the_one_that_the_system_clock_is_kept_behind_by(void **state)
{
	struct ptp_report report = follower(false, 0, 37);
	struct system_time noon = at(12 * HOUR_S, 0, false);

	(void)state;
	assert_int_equal(needed(follower(true, 35, 37), noon), 35);
	assert_int_equal(needed(follower(false, 35, 37), noon), 37);
	assert_int_equal(needed(report, noon), 37);
	report.ptp_timescale = false;
	assert_int_equal(needed(report, noon), 0);

	report = follower(false, 37, 37);
	report.has_grandmaster = false;
	report.ports[0].state = PTP_MASTER;
	assert_int_equal(needed(report, noon), 0);
	report.ports[0].hardware_stamps = true;
	assert_int_equal(needed(report, noon), 37);
}

static void a_leap_second_is_followed_however_late_or_early_the_grandmaster_is(void **state)
{
	struct ptp_report before = follower(false, 37, 37), after = follower(false, 38, 38);
	struct system_time last_second = at(-1, 38, true), earlier = at(-3, 37, true);

	(void)state;
	before.leap_s = 1;
	assert_int_equal(needed(before, at(-HOUR_S, 0, true)), 37);
	assert_int_equal(needed(before, last_second), 38);
	assert_int_equal(needed(before, at(HOUR_S, 38, false)), 38);
	assert_int_equal(needed(after, earlier), 37);
	assert_int_equal(needed(after, at(1, 37, false)), 38);
	assert_int_equal(needed(before, at(-10, 0, true)), 37);
	assert_true(leap_second_is_now(&before, &last_second));
	assert_false(leap_second_is_now(&before, &earlier));
	last_second.leap_is_armed = false;
	assert_false(leap_second_is_now(&after, &last_second));
	before.leap_s = -1;
	assert_int_equal(needed(before, at(HOUR_S, 36, false)), 36);
}

static void only_an_unset_offset_or_our_own_is_changed(void **state)
{
	static const struct {
		int own_s;
		struct tai_observation seen;
		struct tai_decision wanted;
	} cases[] = {
		{ 0, { 0, 37, false, 0 }, { true, 37 } },
		{ 0, { 0, 37, true, 5 * NS_PER_S }, { true, 37 } },
		{ 0, { 0, 0, false, 0 }, { false, 0 } },
		{ 0, { 0, -1, false, 0 }, { false, 0 } },
		{ 0, { 37, 37, false, 0 }, { false, 0 } },
		{ 0, { 36, 37, false, 0 }, { false, 0 } },
		{ 37, { 37, 38, false, 0 }, { true, 38 } },
		{ 37, { 37, 0, false, 0 }, { true, 0 } },
		{ 37, { 10, 38, false, 0 }, { false, 37 } },
		/* The kernel has made a leap second; then, somebody else has taken over. */
		{ 37, { 38, 38, false, 0 }, { false, 38 } },
		{ 37, { 10, 10, false, 0 }, { false, 0 } },
		/* Before and after phc2sys has heard of the new offset. */
		{ 37, { 37, 35, true, 40 }, { false, 37 } },
		{ 37, { 37, 35, true, 40 - 2 * NS_PER_S }, { true, 35 } },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct tai_decision found = tai_offset_decide(cases[i].own_s, &cases[i].seen);

		if (found.must_set != cases[i].wanted.must_set ||
		    found.own_s != cases[i].wanted.own_s)
			fail_msg("case %zu: must_set %d, own_s %d", i, found.must_set, found.own_s);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_offset_is_the_one_that_the_system_clock_is_kept_behind_by),
		cmocka_unit_test(
			a_leap_second_is_followed_however_late_or_early_the_grandmaster_is),
		cmocka_unit_test(only_an_unset_offset_or_our_own_is_changed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
