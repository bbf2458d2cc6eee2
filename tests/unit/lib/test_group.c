/* The group's calls, against an agent, a clock and a kernel that the linker puts in their place. */
#include "tests/support/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <linux/errqueue.h>

#include "agent/lib/talker.h"

#define STREAMS 100
#define SLOT_NS INT64_C(125000)
#define PERIOD_NS (8 * SLOT_NS)
#define EPOCH_NS (1800000000 * NS_PER_S)
#define START_NS (1000 * NS_PER_S + PERIOD_NS - 10)

struct page {
	struct stream_page header;
	struct timetable table;
};

struct sent_frame {
	int socket;
	int64_t launch_ns;
	uint8_t bytes[HEADER_BYTES + 1];
};

static struct {
	int64_t monotonic_ns;
	struct page *pages[STREAMS];
	int sockets[STREAMS][2];
	unsigned int calls, sent_count;
	struct sent_frame sent[4 * STREAMS];
	int full_socket; /* takes no frame; -1 for all of them */
	const struct sent_frame *expired;
} world;

/* Streams 0 to 79 are released together, and leave in an odd slot or the next; the rest later. */
static void write_page(struct page *page, int stream)
{
	*page = (struct page){
		.header = { .magic = PAGE_MAGIC,
			    .version = PAGE_VERSION,
			    .current = INT64_C(1) << 32 | offsetof(struct page, table),
			    .lease_until_ns = INT64_MAX,
			    .clock_epoch_ns = EPOCH_NS,
			    .file_bytes = sizeof(*page) },
		.table = { .schedule_count = 1, .is_final = true },
	};
	page->table.schedules[0] = (struct stream_schedule){
		.until_ns = INT64_MAX,
		.slot_ns = SLOT_NS,
		.period_ns = PERIOD_NS,
		.phase_ns = stream < 80 ? 0 : 4 * SLOT_NS,
		.send_slot = stream < 80 ? 3 + (stream % 8 == 7) : 7,
		.latest_send_slot = 7,
		.frames = 1,
		.max_payload = 106,
		.mac = { 3, [5] = (uint8_t)stream },
		.port_count = 1,
		.ports = { { .ifindex = 7, .first_ns = 1000 + stream, .delta_ns = 5000 } },
	};
}

static int memory(size_t bytes)
{
	int fd = memfd_create("test", 0);

	assert_int_equal(ftruncate(fd, (off_t)bytes), 0);
	return fd;
}

static void record(int socket, const struct msghdr *header)
{
	struct sent_frame *frame = &world.sent[world.sent_count++ % ARRAY_SIZE(world.sent)];

	frame->socket = socket;
	memcpy(&frame->launch_ns, CMSG_DATA((struct cmsghdr *)header->msg_control),
	       sizeof(frame->launch_ns));
	memcpy(frame->bytes, header->msg_iov->iov_base, sizeof(frame->bytes));
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
int __wrap_protocol_call(const char *verb, const char *name, int fd, int timeout_s,
			 struct message *reply);
int __wrap_clock_gettime(clockid_t clock, struct timespec *now);
int __wrap_clock_nanosleep(clockid_t clock, int flags, const struct timespec *until, void *left);
int __wrap_sendmmsg(int socket, struct mmsghdr *headers, unsigned int count, int flags);
ssize_t __wrap_sendmsg(int socket, const struct msghdr *header, int flags);
ssize_t __wrap_recvmsg(int socket, struct msghdr *header, int flags);

int __wrap_protocol_call(const char *verb, const char *name, int fd, int timeout_s,
			 struct message *reply)
{
	int stream = (int)strtol(name, NULL, 10);

	(void)verb, (void)fd, (void)timeout_s;
	if (stream >= STREAMS) {
		snprintf(reply->text, sizeof(reply->text), "no stream %s", name);
		return -ENOENT;
	}
	*reply = (struct message){ .fd_count = 4 };
	reply->fds[FD_PAGE] = memory(sizeof(struct page));
	reply->fds[FD_COUNTERS] = memory(sizeof(struct counters_file));
	for (int parity = 0; parity < 2; parity++)
		world.sockets[stream][parity] = reply->fds[FD_SOCKET + parity] = memory(0);
	world.pages[stream] = mmap(NULL, sizeof(struct page), PROT_READ | PROT_WRITE, MAP_SHARED,
				   reply->fds[FD_PAGE], 0);
	write_page(world.pages[stream], stream);
	return 0;
}

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	bool is_monotonic = clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_COARSE;

	*now = ns_timespec(world.monotonic_ns + (is_monotonic ? 0 : EPOCH_NS));
	return 0;
}

int __wrap_clock_nanosleep(clockid_t clock, int flags, const struct timespec *until, void *left)
{
	(void)clock, (void)flags, (void)left;
	world.calls++;
	world.monotonic_ns = max64(world.monotonic_ns, timespec_ns(*until));
	return 0;
}

int __wrap_sendmmsg(int socket, struct mmsghdr *headers, unsigned int count, int flags)
{
	(void)flags;
	world.calls++;
	if (socket == world.full_socket || world.full_socket < 0) {
		errno = EAGAIN;
		return -1;
	}
	for (unsigned int i = 0; i < count; i++)
		record(socket, &headers[i].msg_hdr);
	return (int)count;
}

ssize_t __wrap_sendmsg(int socket, const struct msghdr *header, int flags)
{
	return __wrap_sendmmsg(socket, &(struct mmsghdr){ .msg_hdr = *header }, 1, flags);
}

ssize_t __wrap_recvmsg(int socket, struct msghdr *header, int flags)
{
	struct sock_extended_err report = { .ee_origin = SO_EE_ORIGIN_TXTIME,
					    .ee_code = SO_EE_CODE_TXTIME_MISSED };
	struct cmsghdr *item = header->msg_control;

	(void)flags;
	if (!world.expired || world.expired->socket != socket)
		return -1;
	*item = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(report)),
				  .cmsg_level = SOL_PACKET,
				  .cmsg_type = PACKET_TX_TIMESTAMP };
	memcpy(CMSG_DATA(item), &report, sizeof(report));
	header->msg_controllen = CMSG_SPACE(sizeof(report));
	memcpy(header->msg_iov->iov_base, world.expired->bytes, HEADER_BYTES);
	world.expired = NULL;
	return HEADER_BYTES;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static struct gh2_group *open_group(int first, int count)
{
	const char *names[STREAMS];
	char texts[STREAMS][12];

	memset(&world, 0, sizeof(world));
	world.monotonic_ns = START_NS;
	for (int i = 0; i < count; i++) {
		snprintf(texts[i], sizeof(texts[i]), "%d", first + i);
		names[i] = texts[i];
	}
	return gh2_group_open(names, (size_t)count);
}

/* Returns how many were due. Each frame's payload begins with its stream's place. */
static int wait_and_send(struct gh2_group *group, struct gh2_frame *frames)
{
	static uint8_t payloads[STREAMS][106];
	const struct gh2_due *due;
	int count = gh2_group_wait(group, &due, -1);

	for (int i = 0; i < count; i++) {
		payloads[i][0] = (uint8_t)due[i].stream;
		frames[i] = (struct gh2_frame){ due[i].stream, payloads[i], 106, 0 };
	}
	gh2_group_send(group, frames, (size_t)count);
	return count;
}

static struct gh2_counters counters_of(struct gh2_group *group, size_t stream)
{
	struct gh2_counters counters;

	gh2_talker_counters(gh2_group_talker(group, stream), &counters);
	return counters;
}

static void each_frame_gets_its_own_time_and_the_socket_of_its_parity(void **state)
{
	struct gh2_group *group = open_group(0, STREAMS);
	struct gh2_frame frames[STREAMS];

	(void)state;
	for (int64_t period = 0; period < 50; period++) {
		int64_t start_ns = EPOCH_NS + START_NS + 10 + period * PERIOD_NS;

		world.calls = world.sent_count = 0;
		assert_int_equal(wait_and_send(group, frames), 80);
		assert_int_equal(wait_and_send(group, frames), 20);
		assert_int_equal(world.sent_count, STREAMS);
		/* Two sleeps; 70 odd frames in two calls, 10 even ones, and 20; at times a recheck.
		 */
		assert_in_range(world.calls, 6, 8);
		for (const struct sent_frame *sent = world.sent; sent < world.sent + STREAMS;
		     sent++) {
			int stream = sent->bytes[5];
			int64_t slot = world.pages[stream]->table.schedules[0].send_slot;

			assert_int_equal(sent->bytes[HEADER_BYTES], stream);
			assert_int_equal(sent->launch_ns,
					 start_ns + slot * SLOT_NS + 1000 + stream);
			assert_int_equal(sent->socket, world.sockets[0][slot % 2]);
		}
	}
	for (size_t stream = 0; stream < STREAMS; stream++)
		assert_int_equal(counters_of(group, stream).sent, 50);
	gh2_group_close(group);
}

static void a_refused_frame_costs_the_others_nothing(void **state)
{
	struct gh2_group *group = open_group(0, 4);
	static const uint8_t payload[107];
	struct gh2_frame frames[] = { { 0, payload, 107, 0 }, { 1, payload, 1, 0 },
				      { 1, payload, 1, 0 },   { 9, payload, 1, 0 },
				      { 2, payload, 1, 0 },   { 3, payload, 0, 0 } };
	const int results[] = { -EMSGSIZE, 0, -EDQUOT, -EINVAL, -ENETDOWN, 0 };
	const struct gh2_due *due;

	(void)state;
	assert_int_equal(gh2_group_wait(group, &due, 0), -EAGAIN);
	assert_int_equal(gh2_group_wait(group, &due, 1), 4);
	world.pages[2]->header.lease_until_ns = 0;
	assert_int_equal(gh2_group_send(group, frames, ARRAY_SIZE(frames)), 2);
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++)
		assert_int_equal(frames[i].result, results[i]);
	world.monotonic_ns += 3 * SLOT_NS;
	frames[0].length = 1;
	assert_int_equal(gh2_group_send(group, frames, 1), 0);
	assert_int_equal(frames[0].result, -ETIME);
	assert_int_equal(world.sent_count, 2);
	gh2_group_close(group);
}

static void a_full_socket_costs_no_frame_while_another_has_room(void **state)
{
	struct gh2_group *group = open_group(0, 3);
	struct gh2_frame frames[3];

	(void)state;
	world.full_socket = world.sockets[0][1];
	wait_and_send(group, frames);
	assert_int_equal(world.sent_count, 3);
	assert_int_equal(world.sent[0].socket, world.sockets[1][1]);
	world.expired = &world.sent[2];
	assert_int_equal(counters_of(group, 2).expired, 1);
	world.full_socket = -1;
	wait_and_send(group, frames);
	for (size_t stream = 0; stream < 3; stream++) {
		assert_int_equal(frames[stream].result, -EAGAIN);
		assert_int_equal(counters_of(group, stream).sent, 1);
		assert_int_equal(counters_of(group, stream).refused, 1);
	}
	gh2_group_close(group);
}

static void an_expired_frame_is_counted_for_its_own_stream(void **state)
{
	struct gh2_group *group = open_group(0, 3);
	struct gh2_frame frames[3];

	(void)state;
	wait_and_send(group, frames);
	world.expired = &world.sent[2];
	assert_int_equal(counters_of(group, 2).expired, 1);
	assert_int_equal(counters_of(group, 0).expired, 0);
	gh2_group_close(group);
}

static void silence_and_the_end_are_told_once(void **state)
{
	struct gh2_group *group = open_group(0, 3);
	const struct gh2_due *due;

	(void)state;
	world.pages[0]->header.lease_until_ns = 0;
	world.pages[1]->table.schedule_count = 0;
	world.pages[1]->header.current += INT64_C(1) << 32;
	assert_int_equal(gh2_group_wait(group, &due, -1), 2);
	assert_true(due[0].stream == 0 && due[0].result == -ENETDOWN);
	assert_true(due[1].stream == 1 && due[1].result == -EIDRM);
	for (int period = 0; period < 30; period++) {
		assert_int_equal(gh2_group_wait(group, &due, -1), 1);
		assert_true(due->stream == 2 && due->result == 0);
	}
	assert_int_equal(counters_of(group, 0).silenced, 30);
	gh2_group_stop(group, 2);
	world.pages[0]->header.lease_until_ns = INT64_MAX;
	assert_int_equal(gh2_group_wait(group, &due, -1), 1);
	assert_true(due->stream == 0 && due->result == 0);
	gh2_group_stop(group, 0);
	assert_int_equal(gh2_group_wait(group, &due, -1), -EIDRM);
	assert_int_equal(counters_of(group, 2).late, 0);
	gh2_group_close(group);
}

static void an_asynchronous_stream_goes_last_in_order_and_by_its_own_sockets(void **state)
{
	struct gh2_group *group = open_group(0, 2);
	static const uint8_t numbers[] = { 0, 1, 2, 3 };
	struct gh2_frame frames[] = { { 1, &numbers[1], 1, 0 },
				      { 1, &numbers[2], 1, 0 },
				      { 0, &numbers[0], 1, 0 },
				      { 1, &numbers[3], 1, 0 },
				      { 1, &numbers[3], 1, 0 } };
	struct stream_schedule *schedule = world.pages[1]->table.schedules;
	const struct gh2_due *due;

	(void)state;
	schedule->reservation =
		(struct schedule_reservation){ INT64_MAX, 4 * PERIOD_NS, 9 * SLOT_NS, 1, 0 };
	schedule->frames = 3;
	schedule->latest_send_slot = schedule->send_slot;
	world.pages[1]->header.current += INT64_C(1) << 32;
	gh2_group_stop(group, 1);
	assert_int_equal(gh2_group_wait(group, &due, -1), 1);
	assert_int_equal(gh2_group_send(group, frames, ARRAY_SIZE(frames)), 4);
	assert_int_equal(frames[4].result, -EDQUOT);
	for (int i = 0; i < 4; i++) {
		int64_t slot = world.sent[i].launch_ns / SLOT_NS;

		assert_int_equal(world.sent[i].bytes[HEADER_BYTES], i);
		assert_int_equal(world.sent[i].socket, world.sockets[i > 0][slot % 2]);
		assert_true(i < 2 ||
			    world.sent[i].launch_ns == world.sent[i - 1].launch_ns + 9 * SLOT_NS);
	}
	gh2_group_close(group);
}

static void it_opens_all_or_none(void **state)
{
	(void)state;
	assert_null(open_group(STREAMS - 2, 3));
	assert_int_equal(errno, ENOENT);
	assert_string_equal(gh2_open_error(), "no stream 100");
	assert_int_equal(fcntl(world.sockets[STREAMS - 1][0], F_GETFD), -1);
	assert_null(open_group(0, 0));
	assert_int_equal(errno, EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_frame_gets_its_own_time_and_the_socket_of_its_parity),
		cmocka_unit_test(a_refused_frame_costs_the_others_nothing),
		cmocka_unit_test(a_full_socket_costs_no_frame_while_another_has_room),
		cmocka_unit_test(an_expired_frame_is_counted_for_its_own_stream),
		cmocka_unit_test(silence_and_the_end_are_told_once),
		cmocka_unit_test(an_asynchronous_stream_goes_last_in_order_and_by_its_own_sockets),
		cmocka_unit_test(it_opens_all_or_none),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
