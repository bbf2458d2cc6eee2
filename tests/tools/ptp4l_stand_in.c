/*
 * Answers management requests as a locked follower of linuxptp 4 would, for what Debian 12's ptp4l
 * or the lab's one clock cannot show. It steers nothing, and shares no code with the product.
 *
 * usage: ptp4l_stand_in SOCKET INTERFACE [NAME=NUMBER...]
 *
 *   domain, ports   the last port follows, on INTERFACE; the others are masters
 *   grandmaster     that port is a master too
 *   read_only       as on the socket ptp4lro
 *   vclock          hardware timestamps, on this virtual clock
 *   utc_offset      the grandmaster serves TAI
 *   leap            it announces a leap second, and the new offset only 3 s after midnight
 */
#include <endian.h>
#include <err.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define SECOND INT64_C(1000000000)
#define DAY (86400 * SECOND)
#define HEADER_BYTES 54
#define REFUSED (-1)

struct clock {
	const char *interface;
	long domain, ports, grandmaster, read_only, vclock, utc_offset, leap;
};

static void put(uint8_t *at, size_t bytes, int64_t value)
{
	uint64_t big_endian = htobe64((uint64_t)value);

	memcpy(at, (uint8_t *)&big_endian + sizeof(big_endian) - bytes, bytes);
}

static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * SECOND + now.tv_nsec;
}

/* These return the data's length, REFUSED, or 0 for a data set that is the other one's. */
static int describe_clock(const struct clock *clock, int id, uint8_t *data)
{
	int64_t sync_ns = now_ns() / (SECOND / 8) * (SECOND / 8), today_ns = sync_ns % DAY;
	bool has_leapt = clock->leap && today_ns >= 3 * SECOND && today_ns < DAY / 2;

	switch (id) {
	case 0x2003: /* TIME_PROPERTIES_DATA_SET */
		put(data, 2, clock->utc_offset + has_leapt);
		data[2] = (uint8_t)((clock->utc_offset ? 0x08 : 0) | (clock->leap && !has_leapt));
		return 4;
	case 0xc001: /* GRANDMASTER_SETTINGS_NP */
		put(data + 4, 2, clock->utc_offset + has_leapt);
		return 8;
	case 0xc000: /* TIME_STATUS_NP. In the day's last second ptp4l leaves out the UTC offset. */
		put(data, 8,
		    clock->leap && today_ns >= DAY - SECOND ? -clock->utc_offset * SECOND : 40);
		put(data + 8, 8, sync_ns);
		put(data + 38, 4, !clock->grandmaster);
		put(data + 42, 8, 0x020000fffe000001);
		return 50;
	default:
		return 0;
	}
}

static int describe_port(const struct clock *clock, int id, long port, uint8_t *data)
{
	put(data + 8, 2, port);
	switch (id) {
	case 0x2004: /* PORT_DATA_SET */
		data[10] = port == clock->ports && !clock->grandmaster ? 9 : 6;
		data[22] = (uint8_t)-3;
		return 26;
	case 0xc002: /* PORT_DATA_SET_NP */
		put(data + 4, 4, 1);
		return 8;
	case 0xc004: /* PORT_PROPERTIES_NP */
		data[11] = clock->vclock >= 0;
		data[12] = (uint8_t)snprintf((char *)data + 13, 16, "%s",
					     port == clock->ports ? clock->interface : "other");
		return clock->read_only ? REFUSED : (14 + data[12]) / 2 * 2;
	case 0xc005: /* PORT_STATS_NP */
		return 266;
	case 0xc009: /* PORT_HWCLOCK_NP */
		put(data + 10, 4, clock->vclock);
		data[14] = clock->vclock >= 0;
		return clock->read_only ? REFUSED : 16;
	default:
		return REFUSED;
	}
}

static void serve(const struct clock *clock, int fd)
{
	uint8_t request[1500];
	struct sockaddr_un from;
	socklen_t size = sizeof(from);
	int id;

	if (recvfrom(fd, request, sizeof(request), 0, (struct sockaddr *)&from, &size) <
		    HEADER_BYTES ||
	    request[0] != 0x1d || request[4] != clock->domain)
		return;
	id = request[52] << 8 | request[53];
	for (long port = 1; port <= clock->ports; port++) {
		uint8_t reply[HEADER_BYTES + 300] = { 0 }, *data = reply + HEADER_BYTES;
		int own = describe_clock(clock, id, data);
		int length = own ?: describe_port(clock, id, port, data);
		bool is_refusal = length == REFUSED;

		length = is_refusal ? 6 : length;
		memcpy(reply, request, HEADER_BYTES);
		reply[1] = 0x12;
		put(reply + 2, 2, HEADER_BYTES + length);
		put(reply + 28, 2, own || is_refusal ? 0 : port);
		reply[46] = 2;
		put(reply + 48, 2, is_refusal ? 2 : 1);
		put(reply + 50, 2, 2 + length);
		if (is_refusal)
			put(reply + 52, 4, 6 << 16 | id);
		sendto(fd, reply, HEADER_BYTES + (size_t)length, 0, (struct sockaddr *)&from, size);
		if (own || is_refusal)
			return;
	}
}

static long number(char **words, const char *name, long fallback)
{
	for (size_t length = strlen(name); *words; words++)
		if (!strncmp(*words, name, length) && (*words)[length] == '=')
			return strtol(*words + length + 1, NULL, 10);
	return fallback;
}

int main(int argc, char **argv)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
	struct clock clock;

	if (argc < 3)
		errx(2, "usage: ptp4l_stand_in SOCKET INTERFACE [NAME=NUMBER...]");
	clock = (struct clock){
		.interface = argv[2],
		.domain = number(argv + 3, "domain", 0),
		.ports = number(argv + 3, "ports", 1),
		.grandmaster = number(argv + 3, "grandmaster", 0),
		.read_only = number(argv + 3, "read_only", 0),
		.vclock = number(argv + 3, "vclock", -1),
		.utc_offset = number(argv + 3, "utc_offset", 0),
		.leap = number(argv + 3, "leap", 0),
	};
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", argv[1]);
	unlink(address.sun_path);
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "%s", address.sun_path);
	for (;;)
		serve(&clock, fd);
}
