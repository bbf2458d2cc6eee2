#include "tests/support/unit.h"

#include <string.h>

#include "agent/ptp/clock_error.h"
#include "agent/ptp/sync.h"
#include "core/base/arith.h"

#define REAL_NS (INT64_C(1800000000) * NS_PER_S)
#define INTERVAL_NS (125 * NS_PER_MS)

struct watch {
	struct sync_rules rules;
	struct sync_state state;
	struct ptp_report report;
	int64_t now_ns;
};

static struct watch start(uint8_t port_state, bool hardware, enum grandmaster_rule rule)
{
	struct watch watch = {
		.rules = { 1000, 125000, 5 * NS_PER_S, rule },
		.report = { .profile = { 1, 0 },
			    .has_grandmaster = port_state == PTP_SLAVE,
			    .port_count = 1 },
		.now_ns = NS_PER_S,
	};

	watch.report.ports[0] = (struct ptp_port){
		.state = port_state,
		.log_sync_interval = -3,
		.hardware_stamps = hardware,
	};
	sync_start(&watch.state, watch.now_ns);
	return watch;
}

static enum trust ask(struct watch *watch)
{
	watch->now_ns += INTERVAL_NS;
	sync_observe(&watch->state, &watch->rules, &watch->report, watch->now_ns,
		     &(struct system_time){ .real_ns = REAL_NS + watch->now_ns });
	sync_expire(&watch->state, &watch->rules, watch->now_ns);
	return watch->state.trust;
}

static enum trust sample(struct watch *watch, int64_t offset_ns)
{
	watch->report.ingress_ns = REAL_NS + watch->now_ns;
	watch->report.master_offset_ns = offset_ns;
	return ask(watch);
}

static void a_locked_follower_is_trusted_at_the_first_look(void **state)
{
	struct watch watch = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);

	(void)state;
	assert_int_equal(sample(&watch, -1000), TRUST_GOOD);
}

static void a_new_master_that_is_a_little_off_ends_the_trust(void **state)
{
	struct watch watch = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);

	(void)state;
	assert_int_equal(sample(&watch, 0), TRUST_GOOD);
	watch.report.ports[0].state = PTP_UNCALIBRATED;
	assert_int_equal(sample(&watch, 1000), TRUST_GOOD);
	assert_int_equal(sample(&watch, 1001), TRUST_INACCURATE);
}

static void a_swing_through_zero_is_no_lock(void **state)
{
	struct watch watch = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);

	(void)state;
	for (int i = 20; i > 1; i--)
		assert_int_equal(sample(&watch, i * 1000), TRUST_INACCURATE);
	for (int i = 0; i < 7; i++)
		assert_int_equal(sample(&watch, 0), TRUST_INACCURATE);
	assert_int_equal(sample(&watch, 0), TRUST_GOOD);
}

static void an_old_sample_is_no_word(void **state)
{
	struct watch watch = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);

	(void)state;
	watch.report.ingress_ns = REAL_NS - NS_PER_S;
	assert_int_equal(ask(&watch), TRUST_UNDECIDED);
	assert_int_equal(sample(&watch, 0), TRUST_GOOD);
	for (int i = 1; i < 40; i++)
		assert_int_equal(ask(&watch), TRUST_GOOD);
	assert_int_equal(ask(&watch), TRUST_LOST);
	assert_non_null(strstr(watch.state.reason.text, "no Sync"));
}

static void only_software_timestamps_get_the_benefit_of_the_doubt(void **state)
{
	struct watch hardware = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);
	struct watch software = start(PTP_SLAVE, false, GRANDMASTER_UNLISTED);

	(void)state;
	sample(&hardware, 0);
	assert_int_equal(sample(&hardware, 1001), TRUST_INACCURATE);
	assert_int_equal(sample(&hardware, 0), TRUST_GOOD);
	sample(&software, 0);
	assert_int_equal(sample(&software, 1001), TRUST_GOOD);
	assert_int_equal(sample(&software, -1001), TRUST_GOOD);
	assert_int_equal(sample(&software, 1001), TRUST_INACCURATE);
	assert_int_equal(sample(&software, 0), TRUST_GOOD);
	assert_int_equal(sample(&software, INT64_MIN), TRUST_LOST);
}

static void after_a_step_only_later_samples_count(void **state)
{
	struct watch watch = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);

	(void)state;
	sample(&watch, 0);
	sync_stepped(&watch.state, watch.now_ns);
	assert_int_equal(sample(&watch, 0), TRUST_LOST);
	assert_int_equal(sample(&watch, 0), TRUST_GOOD);
}

static void a_grandmaster_needs_leave_or_a_neighbour(void **state)
{
	struct watch listed = start(PTP_MASTER, true, GRANDMASTER_LISTED);
	struct watch unlisted = start(PTP_MASTER, true, GRANDMASTER_UNLISTED);
	struct watch open = start(PTP_MASTER, true, GRANDMASTER_WITH_NEIGHBOUR);
	struct ptp_port *port = &open.report.ports[0];

	(void)state;
	assert_int_equal(ask(&listed), TRUST_GOOD);
	unlisted.report.ports[0].as_capable = true;
	unlisted.report.ports[0].announces_sent = 100;
	assert_int_equal(ask(&unlisted), TRUST_UNDECIDED);

	assert_int_equal(ask(&open), TRUST_UNDECIDED);
	assert_non_null(strstr(open.state.reason.text, "no PTP neighbour"));
	/* It waits for a better master, which could step it by decades. */
	for (; port->announces_sent < 6; port->announces_sent++, port->delay_messages++)
		assert_int_equal(ask(&open), TRUST_UNDECIDED);
	assert_int_equal(ask(&open), TRUST_GOOD);
	for (int i = 0; i < 3 * 8 + 5 * 8; i++)
		ask(&open);
	assert_int_equal(open.state.trust, TRUST_LOST);
}

static void with_fixed_roles_a_grandmaster_waits_for_no_announce(void **state)
{
	struct watch watch = start(PTP_MASTER, true, GRANDMASTER_WITH_NEIGHBOUR);
	struct ptp_port *port = &watch.report.ports[0];

	(void)state;
	port->as_capable = true;
	port->syncs_sent = 100;
	assert_int_equal(ask(&watch), TRUST_UNDECIDED);
	/* Its follower asks for the delay every 4 s. */
	for (int i = 0; i < 200; i++) {
		port->delay_messages += i % 32 == 0;
		assert_int_equal(ask(&watch), TRUST_GOOD);
		assert_null(watch.state.reason.kind);
	}
	for (int i = 0; i < (24 + 5) * 8; i++)
		ask(&watch);
	assert_int_equal(watch.state.trust, TRUST_LOST);
}

static void with_fixed_roles_an_offset_of_zero_may_be_no_measurement(void **state)
{
	struct watch watch = start(PTP_SLAVE, true, GRANDMASTER_UNLISTED);

	(void)state;
	watch.report.has_grandmaster = false;
	assert_false(ptp_is_grandmaster(&watch.report));
	assert_int_equal(sample(&watch, 0), TRUST_UNDECIDED);
	watch.report.ports[0].has_peer_delay = true;
	assert_int_equal(sample(&watch, 0), TRUST_GOOD);
}

static void expect_cause(struct clock_error error, const char *words)
{
	struct reason reason;

	error.interface = "eth0";
	error.ptp_offset_s = 37;
	clock_error_explain(&error, &reason);
	if (!strstr(reason.text, words))
		fail_msg("\"%s\" lacks \"%s\"", reason.text, words);
}

static void clock_errors_are_named(void **state)
{
	(void)state;
	expect_cause((struct clock_error){ .ahead_of_tai_ns = 37 * NS_PER_S + 40 },
		     "TAI offset is 0 s and PTP's is 37 s");
	expect_cause((struct clock_error){ .ahead_of_tai_ns = -37 * NS_PER_S,
					   .kernel_offset_s = 37,
					   .reset_reloads_clock = true },
		     "i210 reset");
	expect_cause(
		(struct clock_error){ .ahead_of_tai_ns = 273 * NS_PER_MS, .kernel_offset_s = 37 },
		"phc2sys is not running");
	expect_cause((struct clock_error){ .ahead_of_tai_ns = NS_PER_MS,
					   .kernel_offset_s = 37,
					   .daemons = { true, "chronyd" } },
		     "chronyd, a rival");
	expect_cause((struct clock_error){ .ahead_of_tai_ns = 37 * NS_PER_S,
					   .is_under_virtual_clock = true },
		     "n_vclocks");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_locked_follower_is_trusted_at_the_first_look),
		cmocka_unit_test(a_new_master_that_is_a_little_off_ends_the_trust),
		cmocka_unit_test(a_swing_through_zero_is_no_lock),
		cmocka_unit_test(an_old_sample_is_no_word),
		cmocka_unit_test(only_software_timestamps_get_the_benefit_of_the_doubt),
		cmocka_unit_test(after_a_step_only_later_samples_count),
		cmocka_unit_test(a_grandmaster_needs_leave_or_a_neighbour),
		cmocka_unit_test(with_fixed_roles_a_grandmaster_waits_for_no_announce),
		cmocka_unit_test(with_fixed_roles_an_offset_of_zero_may_be_no_measurement),
		cmocka_unit_test(clock_errors_are_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
