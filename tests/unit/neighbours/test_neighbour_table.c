#include "tests/support/unit.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "agent/cli/host/neighbours_view.h"
#include "agent/daemon/neighbours/neighbour_table.h"

#define OURS "0123456789abcdef0123456789abcdef"
#define THEIRS "ffffffffffffffffffffffffffffffff"

static struct node nodes[] = { { .name = "drive" },
			       { .name = "io" },
			       { .name = "plc" },
			       { .name = "sw", .is_switch = true } };
static struct network network = { .nodes = nodes, .node_count = ARRAY_SIZE(nodes) };
static const struct plan plan = { .network = &network, .digest = OURS };

static bool hear(struct neighbour_table *table, const char *node, const char *digest,
		 uint32_t sequence, int64_t now_ns)
{
	struct announcement announcement = { .instance = 7, .sequence = sequence };

	snprintf(announcement.node, sizeof(announcement.node), "%s", node);
	snprintf(announcement.digest, sizeof(announcement.digest), "%s", digest);
	return neighbour_table_hear(table, &announcement, now_ns);
}

static struct text describe(const struct neighbour_table *table, int64_t now_ns)
{
	json_t *status = json_object();
	struct text text = { 0 };

	neighbour_table_status(table, now_ns, status);
	neighbours_status_text(status, &text);
	json_decref(status);
	return text;
}

static void assert_says(const struct neighbour_table *table, int64_t now_ns, const char *wanted)
{
	struct text text = describe(table, now_ns);

	if (!strstr(text_string(&text), wanted))
		fail_msg("\"%s\" is not in:\n%s", wanted, text_string(&text));
	text_release(&text);
}

/* Agents of different releases share a plant, so these bytes are fixed. */
static void the_frame_is_as_documented(void **state)
{
	static const char wanted[] = "\x03gh2\x00\x01\x02\x00\x00\x00\x00\x09\x88\xb6"
				     "gh2\x01\x00\x00\x01\x02\x00\x00\x00\x05" OURS "\x03plc";
	const struct announcement sent = { 0x102, 5, OURS, "plc" };
	uint8_t frame[ANNOUNCEMENT_MAX_BYTES];
	struct announcement heard;
	size_t length = announcement_format(&sent, (uint8_t[]){ 2, 0, 0, 0, 0, 9 }, frame);

	(void)state;
	assert_int_equal(length, sizeof(wanted) - 1);
	assert_memory_equal(frame, wanted, length);
	for (size_t cut = 0; cut < length; cut++)
		assert_int_equal(announcement_parse(frame, cut, &heard), -EBADMSG);

	frame[17] = 2;
	assert_int_equal(announcement_parse(frame, length + 20, &heard), 0);
	assert_string_equal(heard.node, "plc");
	assert_string_equal(heard.digest, OURS);
	frame[length - 1] = '\n';
	assert_int_equal(announcement_parse(frame, length, &heard), -EBADMSG);
	frame[length - 1] = 'c';
	frame[30] = 'x';
	assert_int_equal(announcement_parse(frame, length, &heard), -EBADMSG);
}

static void tells_who_agrees_differs_and_is_silent(void **state)
{
	struct plan next = { .network = &network, .digest = THEIRS };
	struct neighbour_table table = { 0 };
	struct diag log = { 0 };

	(void)state;
	assert_int_equal(neighbour_table_set_plan(&table, &plan, "plc"), 0);
	hear(&table, "drive", OURS, 1, 0);
	hear(&table, "io", THEIRS, 1, 0);
	hear(&table, "guest", THEIRS, 1, 0);
	assert_says(&table, NS_PER_S,
		    "Other nodes: 1 on this plan, 2 on ANOTHER, 1 silent\n"
		    "  agree    drive\n"
		    "  differ   io (ffffffff), guest (ffffffff) (not in this plan)\n"
		    "  silent   sw\nCables");
	for (int i = 0; i < NEIGHBOUR_GRACE_REVIEWS; i++)
		neighbour_table_review(&table, NS_PER_S, &log);
	assert_int_equal(log.notes.length, 0);
	neighbour_table_review(&table, NS_PER_S, &log);
	neighbour_table_review(&table, 2 * NS_PER_S, &log);
	assert_string_equal(text_string(&log.notes), "io runs another plan, " THEIRS "\n"
						     "guest runs another plan, " THEIRS "\n");

	assert_int_equal(neighbour_table_set_plan(&table, &next, "plc"), 0);
	assert_says(&table, NS_PER_S, "  agree    io\n  differ   drive (01234567)\n");
	assert_says(&table, NEIGHBOUR_SILENCE_NS + 1, "  silent   drive, io, sw\n");
	hear(&table, "plc", OURS, 1, NS_PER_S);
	assert_says(&table, NS_PER_S, "Another agent uses this node's name");
	diag_release(&log);
	neighbour_table_release(&table);
}

static void passes_each_announcement_on_once(void **state)
{
	struct announcement restarted = { 8, 1, OURS, "io" };
	struct neighbour_table table = { 0 };

	(void)state;
	assert_int_equal(neighbour_table_set_plan(&table, &plan, "sw"), 0);
	assert_true(hear(&table, "io", OURS, UINT32_MAX, 0));
	assert_false(hear(&table, "io", OURS, UINT32_MAX, NS_PER_S));
	assert_true(hear(&table, "io", OURS, 0, NS_PER_S));
	assert_false(hear(&table, "io", THEIRS, UINT32_MAX, 2 * NS_PER_S));
	assert_says(&table, 2 * NS_PER_S, "agree    io\n");
	assert_true(neighbour_table_hear(&table, &restarted, 2 * NS_PER_S));
	/* Two agents of one name must not keep each other's frames going round. */
	assert_false(hear(&table, "io", OURS, 1, 2 * NS_PER_S + NS_PER_MS));
	neighbour_table_release(&table);
}

static void a_flood_of_names_is_bounded_in_memory_log_and_screen(void **state)
{
	struct neighbour_table table = { 0 };
	struct diag log = { 0 };
	struct text text;
	size_t lines = 0;

	(void)state;
	assert_int_equal(neighbour_table_set_plan(&table, &plan, "plc"), 0);
	for (uint32_t i = 0; i < 10000; i++) {
		char name[16];

		snprintf(name, sizeof(name), "n%u", i);
		hear(&table, name, THEIRS, 1, 0);
	}
	assert_int_equal(table.count, network.node_count + NEIGHBOUR_MAX_STRANGERS);
	assert_true(hear(&table, "drive", OURS, 1, 0));
	for (int i = 0; i <= NEIGHBOUR_GRACE_REVIEWS; i++)
		neighbour_table_review(&table, 0, &log);
	for (const char *at = text_string(&log.notes); *at; at++)
		lines += *at == '\n';
	assert_int_equal(lines, NEIGHBOUR_MAX_NOTES + 1);
	text = describe(&table, 0);
	for (const char *line = text_string(&text); *line; line = strchr(line, '\n') + 1)
		assert_in_range(strcspn(line, "\n"), 1, 100);
	assert_says(&table, 0, " more\n");
	assert_true(hear(&table, "late", THEIRS, 1, NEIGHBOUR_SILENCE_NS + 1));
	text_release(&text);
	diag_release(&log);
	neighbour_table_release(&table);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_frame_is_as_documented),
		cmocka_unit_test(tells_who_agrees_differs_and_is_silent),
		cmocka_unit_test(passes_each_announcement_on_once),
		cmocka_unit_test(a_flood_of_names_is_bounded_in_memory_log_and_screen),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
