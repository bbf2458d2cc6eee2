/* The files that the agent shares with a talker: its lease, its timetables and its counters. */
#include "tests/support/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "agent/daemon/streams/counters_file.h"
#include "agent/daemon/streams/streams.h"
#include "agent/lib/clock.h"
#include "agent/lib/cursor.h"
#include "tests/support/sketch.h"

#define EPOCH_NS (INT64_C(1800000000) * NS_PER_S)

struct fixture {
	char folder_name[32];
	int folder;
	struct page_file file;
	const struct stream_page *page; /* as a talker has it */
};

static int set_up(void **state)
{
	struct fixture *fixture = *state = calloc(1, sizeof(*fixture));
	int fd;

	snprintf(fixture->folder_name, sizeof(fixture->folder_name), "/dev/shm/gh2-test-XXXXXX");
	fixture->folder = open(mkdtemp(fixture->folder_name) ?: "", O_RDONLY);
	assert_int_equal(page_file_create(&fixture->file, fixture->folder, "x", true), 0);
	fd = page_file_share(&fixture->file);
	fixture->page = mmap(NULL, PAGE_MAX_BYTES, PROT_READ, MAP_SHARED, fd, 0);
	return close(fd);
}

static int tear_down(void **state)
{
	struct fixture *fixture = *state;
	int error;

	munmap((void *)fixture->page, PAGE_MAX_BYTES);
	page_file_delete(&fixture->file);
	close(fixture->folder);
	error = rmdir(fixture->folder_name);
	free(fixture);
	return error;
}

static enum permission permission_at(const struct fixture *fixture, int64_t now_ns)
{
	struct moment now = { EPOCH_NS + now_ns, now_ns, EPOCH_NS };
	struct counters_file counters_file = { 0 };
	struct cursor cursor = { .reader.page = fixture->page, .counters_file = &counters_file };

	page_reader_refresh(&cursor.reader);
	cursor_start(&cursor, &now);
	return cursor_permission(&cursor, &now);
}

static void a_talker_stops_when_its_ports_lease_ends(void **state)
{
	struct fixture *fixture = *state;
	struct plan *plan =
		sketch_plan("slot: 125us\nholdover: 3s\nhosts: [a, b]\nlinks: [[a:e0, b:e0]]\n"
			    "streams: [{name: x, talker: a, listeners: b, size: 64, period: 1ms}]");
	struct port port = {
		.name = "e0",
		.interface.ifindex = 7,
		.configs = { { .window = { .first_ns = 24000,
					   .notice_ns = 10000,
					   .delta_ns = 23000 },
			       .usable = true } },
		.lease = { 4 * NS_PER_S, EPOCH_NS },
	};
	struct timetable_source source = {
		.node = "a",
		.plans = { plan },
		.is_settled = true,
		.ports = &(struct port_set){ .list = &port, .count = 1 },
	};
	struct streams *streams = streams_create(fixture->folder);

	sketch_place(plan, "x", 3, "a b");
	assert_true(sketch_finish(plan));
	streams_update(streams, &source, true);
	assert_int_equal(permission_at(fixture, 4 * NS_PER_S - 1), SENDING_ALLOWED);
	assert_int_equal(permission_at(fixture, 4 * NS_PER_S), LEASE_RAN_OUT);

	port.lease.until_ns = 0;
	streams_update(streams, &source, false);
	assert_int_not_equal(permission_at(fixture, NS_PER_S), SENDING_ALLOWED);
	port.lease.until_ns = 5 * NS_PER_S;
	streams_update(streams, &source, false);
	port.lease = (struct lease){ .until_ns = LEASE_UNDECIDED };
	streams_update(streams, &source, false);
	streams_destroy(streams);
	assert_int_equal(permission_at(fixture, 5 * NS_PER_S - 1), SENDING_ALLOWED);
	assert_int_equal(permission_at(fixture, 5 * NS_PER_S), LEASE_RAN_OUT);
	plan_destroy(plan);
}

/* Packet sockets need a privilege, so these stand in. The linker diverts the calls. */
static int priorities[1024];

int stand_in_socket(int domain, int type, int protocol) __asm__("__wrap_socket");
int stand_in_socket(int domain, int type, int protocol)
{
	(void)domain, (void)type, (void)protocol;
	return open("/dev/null", O_RDONLY);
}

int stand_in_setsockopt(int fd, int level, int option, const void *value,
			socklen_t length) __asm__("__wrap_setsockopt");
int stand_in_setsockopt(int fd, int level, int option, const void *value, socklen_t length)
{
	assert_in_range(fd, 0, ARRAY_SIZE(priorities) - 1);
	if (level == SOL_SOCKET && option == SO_PRIORITY)
		memcpy(&priorities[fd], value, length);
	return 0;
}

static void a_talkers_first_socket_leads_to_the_queue_of_even_slots(void **state)
{
	struct fixture *fixture = *state;
	struct plan *plan =
		sketch_plan("slot: 125us\nhosts: [a, b]\nlinks: [[a:e0, b:e0]]\n"
			    "streams: [{name: x, talker: a, listeners: b, size: 64, period: 1ms}]");
	struct timetable_source source = { .node = "a",
					   .plans = { plan },
					   .ports = &(struct port_set){ 0 } };
	struct streams *streams = streams_create(fixture->folder);
	struct message reply = { 0 };
	struct diag diag = { 0 };

	sketch_place(plan, "x", 3, "a b");
	assert_true(sketch_finish(plan));
	assert_int_equal(streams_open(streams, &source, "x", USE_TALK, &reply, &diag), 0);
	assert_int_equal(priorities[reply.fds[FD_SOCKET]], PRIORITY_OWN_EVEN);
	assert_int_equal(priorities[reply.fds[FD_ODD_SOCKET]], PRIORITY_OWN_ODD);
	message_close_fds(&reply);
	streams_destroy(streams);
	plan_destroy(plan);
}

/* A talker may be reading it, and the agent may be killed half-way. */
static void a_new_timetable_never_touches_the_current_one(void **state)
{
	struct fixture *fixture = *state;
	const char *bytes = (const char *)fixture->page;
	static char tables[2][8000];
	uint64_t seed = sketch_seed();
	size_t current_length = 0;

	for (int i = 0; i < 200; i++) {
		struct text table = { .data = tables[i % 2],
				      .length = 1024 + 8 * (size_t)sketch_draw(&seed, 800) };
		uint32_t at = (uint32_t)atomic_load(&fixture->page->current);

		memset(table.data, i + 1, table.length);
		assert_int_equal(page_file_publish(&fixture->file, &table), 0);
		if (current_length)
			assert_memory_equal(bytes + at, tables[1 - i % 2], current_length);
		at = (uint32_t)atomic_load(&fixture->page->current);
		assert_memory_equal(bytes + at, table.data, table.length);
		current_length = table.length;
	}
}

static blkcnt_t blocks_after_publishing(struct fixture *fixture, size_t length)
{
	static char table[20000];
	struct stat status;

	assert_int_equal(page_file_publish(&fixture->file,
					   &(struct text){ .data = table, .length = length }),
			 0);
	assert_int_equal(fstatat(fixture->folder, fixture->file.file, &status, 0), 0);
	return status.st_blocks;
}

/* A talker may have filled the folder meanwhile. */
static void a_timetable_is_written_again_in_room_that_was_set_aside(void **state)
{
	blkcnt_t blocks = blocks_after_publishing(*state, 10000);

	assert_int_equal(blocks_after_publishing(*state, 10000), blocks);
	assert_int_equal(blocks_after_publishing(*state, 9000), blocks);
	assert_int_equal(blocks_after_publishing(*state, 8000), blocks);
}

static int claim(const struct fixture *fixture)
{
	return counters_file_claim(
		&fixture->file,
		&(struct stream_schedule){ .slot_ns = NS_PER_MS, .latest_send_slot = 3 });
}

static struct counters_file pass_to_next_sender(const struct fixture *fixture,
						struct counters_file counters_file)
{
	int fd = claim(fixture);

	assert_int_equal(pwrite(fd, &counters_file, sizeof(counters_file), 0),
			 sizeof(counters_file));
	close(fd);
	fd = claim(fixture);
	assert_int_equal(pread(fd, &counters_file, sizeof(counters_file), 0),
			 sizeof(counters_file));
	close(fd);
	return counters_file;
}

static void the_next_sender_inherits_only_what_can_be_true(void **state)
{
	int64_t now_ns = clock_ns(CLOCK_TAI), number = now_ns / NS_PER_MS;
	struct counters_file counters_file = {
		.counters.sent = 42, .last = { 1, NS_PER_MS, number, now_ns + 3 * NS_PER_MS }
	};
	const struct last_sent nonsense[] = {
		{ 1, NS_PER_MS, number, now_ns + 3600 * NS_PER_S },
		{ 1, NS_PER_MS, number + 3600000, now_ns },
		{ 1, NS_PER_MS, INT64_MAX, INT64_MAX },
		{ 1, NS_PER_MS, INT64_MIN, now_ns },
		{ 1, NS_PER_MS, number, INT64_MIN },
		{ 1, 0, number, now_ns },
	};
	struct counters_file next = pass_to_next_sender(*state, counters_file);

	assert_memory_equal(&next, &counters_file, sizeof(counters_file));
	counters_file.counters.late = UINT64_MAX;
	for (size_t i = 0; i < ARRAY_SIZE(nonsense); i++) {
		counters_file.last = nonsense[i];
		next = pass_to_next_sender(*state, counters_file);
		assert_memory_equal(&next, &((struct counters_file){ .counters.sent = 42 }),
				    sizeof(next));
	}
}

static void an_earlier_sender_cannot_cut_the_next_ones_file_short(void **state)
{
	struct fixture *fixture = *state;
	int earlier = claim(fixture), next;
	struct gh2_counters counters;
	struct stat status;

	assert_int_equal(claim(fixture), -EBUSY);
	assert_int_equal(ftruncate(earlier, 3), 0);
	assert_true(counters_file_read(&fixture->file, &counters));
	assert_int_equal(counters.sent, 0);
	assert_int_equal(flock(earlier, LOCK_UN), 0);
	next = claim(fixture);
	assert_int_equal(ftruncate(earlier, 0), 0);
	assert_int_equal(fstat(next, &status), 0);
	assert_int_equal(status.st_size, sizeof(struct counters_file));
	close(earlier);
	close(next);
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_talker_stops_when_its_ports_lease_ends),
		TEST(a_talkers_first_socket_leads_to_the_queue_of_even_slots),
		TEST(a_new_timetable_never_touches_the_current_one),
		TEST(a_timetable_is_written_again_in_room_that_was_set_aside),
		TEST(the_next_sender_inherits_only_what_can_be_true),
		TEST(an_earlier_sender_cannot_cut_the_next_ones_file_short),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
