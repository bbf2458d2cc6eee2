#include "tests/support/unit.h"

#include <string.h>

#include "agent/ptp/reference.h"

static const struct reference_interface nic = { true, true, 2 };

static struct ptp_report follower(void)
{
	return (struct ptp_report){
		.port_count = 1,
		.ports = { { .state = PTP_SLAVE,
			     .has_properties = true,
			     .hardware_stamps = true,
			     .interface = "eth0" } },
	};
}

static int chosen(const struct ptp_report *report, struct reference_interface interface)
{
	struct reason reason;
	int phc_index;

	assert_true(reference_choose(report, &interface, &phc_index, &reason));
	assert_null(reason.kind);
	return phc_index;
}

static void expect_refusal(const struct ptp_report *report, struct reference_interface interface,
			   const char *words)
{
	struct reason reason;
	int phc_index;

	assert_false(reference_choose(report, &interface, &phc_index, &reason));
	if (!strstr(reason.text, words))
		fail_msg("\"%s\" lacks \"%s\"", reason.text, words);
}

static void the_clock_that_ptp4l_names_comes_before_the_nics(void **state)
{
	struct ptp_report report = follower();

	(void)state;
	assert_int_equal(chosen(&report, nic), 2);
	report.ports[0].names_clock = true;
	report.ports[0].phc_index = 5;
	assert_int_equal(chosen(&report, nic), 5);
	report.ports[0].hardware_stamps = false;
	assert_int_equal(chosen(&report, nic), -1);
}

static void what_cannot_be_verified_does_not_count(void **state)
{
	struct ptp_report report = follower();

	(void)state;
	expect_refusal(&report, (struct reference_interface){ false, false, -1 }, "no such");
	expect_refusal(&report, (struct reference_interface){ true, true, -1 },
		       "no hardware clock");
	expect_refusal(&report, (struct reference_interface){ true, false, 2 }, "`links`");
	report.ports[0].state = PTP_MASTER;
	assert_int_equal(chosen(&report, (struct reference_interface){ true, false, 2 }), 2);
	report.ports[0].has_properties = false;
	expect_refusal(&report, nic, "read-only");
	report.has_more_ports = true;
	expect_refusal(&report, nic, "ports");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_clock_that_ptp4l_names_comes_before_the_nics),
		cmocka_unit_test(what_cannot_be_verified_does_not_count),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
