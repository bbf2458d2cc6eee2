#include "tests/support/unit.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "agent/daemon/neighbours/far_end.h"
#include "core/base/arith.h"
#include "core/model/ports.h"
#include "tests/support/sketch.h"

#define ETHERNET "\x01\x80\xc2\x00\x00\x0e\x02\x00\x00\x00\x00\x01\x88\xcc"
#define CHASSIS_BY_MAC "\x02\x07\x04\x02\x00\x00\x00\x00\x01"
#define PORT_BY_MAC "\x04\x07\x03\x02\x00\x00\x00\x00\x02"
#define PORT_OTHER_MAC "\x04\x07\x03\x02\x00\x00\x00\x00\x09"
#define PORT_SWP0 "\x04\x05\x05swp0"
#define LIFETIME_120 "\x06\x02\x00\x78"
#define SYSTEM_SW1 "\x0a\x03sw1"
#define END "\x00\x00"

#define PARSE(tlvs, neighbour) parse(ETHERNET tlvs, sizeof(ETHERNET tlvs) - 1, neighbour)

/* From a block of the exact size, so that the sanitizer sees any read past the end. */
static int parse(const char *bytes, size_t length, struct lldp_neighbour *neighbour)
{
	uint8_t *frame = malloc(length ? length : 1);
	int result;

	assert_non_null(frame);
	result = lldp_parse(memcpy(frame, bytes, length), length, neighbour);
	free(frame);
	return result;
}

static void reads_names_as_each_kind_of_device_gives_them(void **state)
{
	struct lldp_neighbour seen;

	(void)state;
	assert_int_equal(PARSE(CHASSIS_BY_MAC PORT_SWP0 LIFETIME_120 SYSTEM_SW1 END, &seen), 0);
	assert_string_equal(seen.chassis_id, "02:00:00:00:00:01");
	assert_string_equal(seen.system, "sw1");
	assert_string_equal(seen.interface, "swp0");
	assert_int_equal(seen.lifetime_s, 120);

	assert_int_equal(PARSE(CHASSIS_BY_MAC PORT_BY_MAC LIFETIME_120 "\x08\x04swp3", &seen), 0);
	assert_string_equal(seen.interface, "swp3");
	assert_int_equal(PARSE(CHASSIS_BY_MAC PORT_BY_MAC LIFETIME_120 "\x08\x06to plc", &seen), 0);
	assert_string_equal(seen.interface, "");

	assert_int_equal(PARSE("\x02\x05\x07io7\0\x04\x02\x07p" LIFETIME_120, &seen), 0);
	assert_string_equal(seen.system, "io7");
}

static void refuses_malformed_frames(void **state)
{
	static const char whole[] = ETHERNET CHASSIS_BY_MAC PORT_SWP0 LIFETIME_120;
	struct lldp_neighbour seen;

	(void)state;
	for (size_t length = 0; length < sizeof(whole) - 1; length++)
		assert_int_equal(parse(whole, length, &seen), -EBADMSG);
	assert_int_equal(PARSE(PORT_SWP0 CHASSIS_BY_MAC LIFETIME_120, &seen), -EBADMSG);
	assert_int_equal(PARSE(CHASSIS_BY_MAC PORT_SWP0 LIFETIME_120 PORT_SWP0, &seen), -EBADMSG);
	assert_int_equal(PARSE("\x02\x01\x04" PORT_SWP0 LIFETIME_120, &seen), -EBADMSG);
	assert_int_equal(PARSE(CHASSIS_BY_MAC PORT_SWP0 LIFETIME_120 "\x0b\xffsw", &seen),
			 -EBADMSG);
}

static void keeps_control_characters_off_the_terminal(void **state)
{
	struct lldp_neighbour seen;

	(void)state;
	assert_int_equal(PARSE(CHASSIS_BY_MAC PORT_SWP0 LIFETIME_120
			       "\x0a\x09\x1b[\n\xff\xc2\x9b\xc3\xa9s",
			       &seen),
			 0);
	assert_string_equal(seen.system, "?[????\xc3\xa9s");
}

static int make_plant(void **state)
{
	*state = sketch_plan("slot: 1ms\nhosts: [a, b, io7]\nswitches: [sw1]\nstreams: []\nlinks:\n"
			     "- [a:e0, sw1:swp0]\n"
			     "- [a:e1, sw1:uplink]\n"
			     "- [a:e2, sw1:3]\n"
			     "- [a:e3, io7:x1]\n"
			     "- {endpoints: [b:e0, sw1:swp1], lldp: sw1:Gi1/2}\n"
			     "- {endpoints: [b:e1, sw1:swp2], lldp: ['sw1:0200.0000.0002']}\n"
			     "- {endpoints: [b:e2, sw1:swp4], lldp: sw1:504}\n");
	return 0;
}

static int destroy_plant(void **state)
{
	plan_destroy(*state);
	return 0;
}

static const struct endpoint *port_called(const struct network *network, const char *name)
{
	uint32_t arc = 0;

	while (strcmp(port_name(network, arc_from(network, arc)).text, name) != 0)
		assert_true(++arc < network_arc_count(network));
	return arc_from(network, arc);
}

/* clang-format off */
#define CASE(planned, chassis, port, rest, verdict) \
	{ planned, ETHERNET chassis port LIFETIME_120 rest, \
	  sizeof(ETHERNET chassis port LIFETIME_120 rest) - 1, LLDP_##verdict }
/* clang-format on */
#define FROM_SW1(planned, port, rest, verdict) \
	CASE(planned, CHASSIS_BY_MAC, port, rest SYSTEM_SW1, verdict)

static void a_cable_is_wrong_only_when_that_is_certain(void **state)
{
	/* A port id is type 4, its length, and a subtype: 1 alias, 3 address, 5 name, 7 local. */
	static const struct {
		const char *planned, *frame;
		size_t length;
		enum lldp_verdict verdict;
	} cases[] = {
		FROM_SW1("sw1:swp0", PORT_SWP0, "", MATCHES),
		FROM_SW1("sw1:swp0", "\4\5\5swp7", "", DIFFERS),
		FROM_SW1("sw1:swp0", "\4\7\5uplink", "", DIFFERS),
		FROM_SW1("sw1:swp0", "\4\6\5Gi1/1", "", UNNAMED),
		FROM_SW1("sw1:swp0", "\4\6\5Gi1/1", "\10\4swp0", MATCHES),
		FROM_SW1("sw1:swp0", "\4\6\5Gi1/2", "", DIFFERS),
		FROM_SW1("sw1:swp0",
			 "\4\22\5"
			 "02-00-00-00-00-09",
			 "", UNNAMED),
		FROM_SW1("sw1:swp0", PORT_OTHER_MAC, "\10\4swp7", DIFFERS),
		FROM_SW1("sw1:swp0", PORT_OTHER_MAC, "\10\5robot", UNNAMED),
		FROM_SW1("sw1:swp0", PORT_OTHER_MAC, "", MATCHES),
		FROM_SW1("sw1:swp0", PORT_BY_MAC, "", DIFFERS),
		FROM_SW1("sw1:swp0", "\4\7\1uplink", "", MATCHES),
		FROM_SW1("sw1:3",
			 "\4\2\7"
			 "4",
			 "", MATCHES),

		FROM_SW1("sw1:swp1", "\4\6\5gi1/2", "", MATCHES),
		FROM_SW1("sw1:swp1", "\4\6\1Gi1/2", "", MATCHES),
		FROM_SW1("sw1:swp1", "\4\7\5Gi1/12", "", DIFFERS),
		FROM_SW1("sw1:swp1", "\4\5\5swp7", "", UNNAMED),
		FROM_SW1("sw1:swp1", PORT_OTHER_MAC, "", UNNAMED),
		FROM_SW1("sw1:swp2", PORT_BY_MAC, "", MATCHES),
		FROM_SW1("sw1:swp2", PORT_OTHER_MAC, "", UNNAMED),
		FROM_SW1("sw1:swp4",
			 "\4\4\7"
			 "504",
			 "", MATCHES),
		FROM_SW1("sw1:swp4",
			 "\4\4\7"
			 "505",
			 "", DIFFERS),

		CASE("sw1:swp0", CHASSIS_BY_MAC, PORT_SWP0, "\12\11SW1.plant", MATCHES),
		CASE("sw1:swp0", CHASSIS_BY_MAC, PORT_SWP0, "\12\4sw10", DIFFERS),
		CASE("sw1:swp0", CHASSIS_BY_MAC, PORT_SWP0, "\12\2sw", DIFFERS),
		CASE("sw1:swp0", CHASSIS_BY_MAC, PORT_SWP0, "", UNNAMED),
		CASE("sw1:swp0", CHASSIS_BY_MAC, PORT_SWP0, "\12\11localhost", UNNAMED),
		CASE("sw1:swp0", CHASSIS_BY_MAC, PORT_SWP0,
		     "\12\14"
		     "020000000001",
		     UNNAMED),
		CASE("sw1:swp2", CHASSIS_BY_MAC, PORT_BY_MAC, "\12\4core", MATCHES),
		CASE("sw1:swp0", "\2\7\7SN4711", PORT_SWP0, "", UNNAMED),
		CASE("sw1:swp0", "\2\4\7io7", PORT_SWP0, "", DIFFERS),
		CASE("io7:x1", "\2\4\7io7", "\4\11\7port-001", "", MATCHES),
	};
	const struct network *network = ((struct plan *)*state)->network;
	struct lldp_neighbour seen;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		enum lldp_verdict verdict;

		assert_int_equal(parse(cases[i].frame, cases[i].length, &seen), 0);
		verdict = cabling_judge(&seen, network, port_called(network, cases[i].planned));
		if (verdict != cases[i].verdict)
			fail_msg("case %zu, port \"%s\": verdict %d", i, seen.port_id, verdict);
	}
}

static void a_second_device_makes_the_cable_wrong_until_it_expires(void **state)
{
	struct lldp_neighbour right = { .chassis_id = "1", .system = "sw1", .lifetime_s = 100 };
	struct lldp_neighbour other = { .chassis_id = "2", .system = "spare", .lifetime_s = 10 };
	const struct network *network = ((struct plan *)*state)->network;
	const struct endpoint *planned = port_called(network, "sw1:swp0");
	struct far_end end = { 0 };
	struct diag log = { 0 };

	far_end_plan(&end, network, planned);
	assert_int_equal(far_end_verdict(&end, 1), LLDP_SILENT);
	far_end_hear(&end, network, planned, &right, 1);
	far_end_hear(&end, network, planned, &other, 1);
	assert_int_equal(far_end_verdict(&end, 9 * NS_PER_S), LLDP_DIFFERS);
	far_end_review(&end, "eth0", 2, &log);
	far_end_review(&end, "eth0", 3, &log);
	assert_string_equal(
		text_string(&log.notes),
		"eth0: LLDP says that it is cabled to spare:, and the plan says sw1:swp0\n");
	assert_int_equal(far_end_verdict(&end, 11 * NS_PER_S), LLDP_MATCHES);
	far_end_plan(&end, network, port_called(network, "io7:x1"));
	assert_int_equal(far_end_verdict(&end, 11 * NS_PER_S), LLDP_DIFFERS);
	right.lifetime_s = 0;
	far_end_hear(&end, network, planned, &right, 12 * NS_PER_S);
	assert_int_equal(far_end_verdict(&end, 12 * NS_PER_S), LLDP_SILENT);
	diag_release(&log);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reads_names_as_each_kind_of_device_gives_them),
		cmocka_unit_test(refuses_malformed_frames),
		cmocka_unit_test(keeps_control_characters_off_the_terminal),
		cmocka_unit_test(a_cable_is_wrong_only_when_that_is_certain),
		cmocka_unit_test(a_second_device_makes_the_cable_wrong_until_it_expires),
	};

	return cmocka_run_group_tests(tests, make_plant, destroy_plant);
}
