#include "agent/daemon/clock/clock_io.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "agent/lib/clock.h"
#include "agent/ptp/client.h"
#include "agent/ptp/reference.h"
#include "agent/supervisor/supervisor.h"

#define TAI_OFFSET_FILE "tai-offset"
/* Reading a NIC's clock is slow, and news can bring rounds in quick succession. */
#define MIN_READ_INTERVAL_NS (10 * NS_PER_MS)

struct clock_io {
	struct interfaces *interfaces;
	int folder;
	struct ptp_client *ptp;
	int events, step_timer;
	bool was_searching;
	int64_t asked_ns;

	struct ptp_report report;
	char ptp_port[INTERFACE_NAME_BYTES];
	struct ptp_interface ptp_interface;

	size_t phc_count;
	struct nic_clock_observation readings[MAX_NIC_CLOCKS];
	struct {
		int fd;
		int64_t epoch_ns; /* at its last reading */
	} phcs[MAX_NIC_CLOCKS];
};

/* A timer that never expires: only a step of the clock makes it readable. */
static void arm_step_timer(int timer)
{
	struct itimerspec never = { .it_value.tv_sec = sizeof(time_t) > 4 ? INT64_MAX : INT32_MAX };

	timerfd_settime(timer, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &never, NULL);
}

static bool watch(int events, int fd)
{
	return epoll_ctl(events, EPOLL_CTL_ADD, fd, &(struct epoll_event){ .events = EPOLLIN }) ==
	       0;
}

struct clock_io *clock_io_create(struct interfaces *interfaces, int runtime_folder,
				 const char *ptp_socket)
{
	struct clock_io *io = calloc(1, sizeof(*io));

	if (!io)
		return NULL;
	io->interfaces = interfaces;
	io->folder = runtime_folder;
	io->ptp = ptp_client_create(ptp_socket);
	io->events = epoll_create1(EPOLL_CLOEXEC);
	io->step_timer = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
	if (!io->ptp || !watch(io->events, io->step_timer) ||
	    !watch(io->events, ptp_client_fd(io->ptp))) {
		clock_io_destroy(io);
		return NULL;
	}
	arm_step_timer(io->step_timer);
	return io;
}

void clock_io_destroy(struct clock_io *io)
{
	if (!io)
		return;
	for (size_t i = 0; i < io->phc_count; i++)
		if (io->phcs[i].fd >= 0)
			close(io->phcs[i].fd);
	ptp_client_destroy(io->ptp);
	if (io->events >= 0)
		close(io->events);
	if (io->step_timer >= 0)
		close(io->step_timer);
	free(io);
}

int clock_io_fd(const struct clock_io *io)
{
	return io->events;
}

struct instant instant_read(void)
{
	struct instant now;

	do {
		now.epoch_ns = clock_epoch_ns();
		now.tai_offset_ns = clock_tai_offset_ns();
		now.monotonic_ns = clock_ns(CLOCK_MONOTONIC);
	} while (now.epoch_ns != clock_epoch_ns());
	return now;
}

static void watch_search(struct clock_io *io)
{
	bool is_searching = ptp_client_is_searching(io->ptp);
	struct epoll_event event = { .events = is_searching ? EPOLLIN | EPOLLOUT : EPOLLIN };

	if (is_searching != io->was_searching)
		epoll_ctl(io->events, EPOLL_CTL_MOD, ptp_client_fd(io->ptp), &event);
	io->was_searching = is_searching;
}

static void look_at_ptp_port(struct clock_io *io, const struct ptp_port *port)
{
	struct interface interface;
	struct nic nic;

	memcpy(io->ptp_port, port->interface, sizeof(io->ptp_port));
	io->ptp_interface = (struct ptp_interface){ .phc_index = -1 };
	if (!port->interface[0] || interface_by_name(io->interfaces, port->interface, &interface))
		return;
	nic_probe(&interface, &nic);
	io->ptp_interface = (struct ptp_interface){
		.ifindex = interface.ifindex,
		.parent_ifindex = interface.parent_ifindex,
		.phc_index = nic.phc_index,
		.reset_reloads_clock = nic.chip->reset_reloads_clock,
	};
}

static void observe_ptp(struct clock_io *io, bool links_changed, int64_t now_ns,
			struct ptp_observation *seen)
{
	bool has_report = ptp_client_collect(io->ptp, &io->report);
	const struct ptp_port *port = ptp_leading_port(&io->report);

	if (port && (links_changed || strcmp(port->interface, io->ptp_port) != 0))
		look_at_ptp_port(io, port);
	*seen = (struct ptp_observation){
		.report = has_report ? &io->report : NULL,
		.interface = io->ptp_interface,
		.was_displaced = ptp_client_was_displaced(io->ptp),
		.was_asked = now_ns - io->asked_ns >= PTP_ASK_INTERVAL_NS,
	};
	if (seen->was_asked) {
		io->asked_ns = now_ns;
		seen->ask_error = ptp_client_ask(io->ptp);
	}
	seen->path = ptp_client_path(io->ptp);
	watch_search(io);
}

static void read_phc(struct clock_io *io, int index, const struct instant *now)
{
	struct nic_clock_observation *seen = io->readings;
	size_t at;

	while (seen < io->readings + io->phc_count && seen->index != index)
		seen++;
	at = (size_t)(seen - io->readings);
	if (index < 0 || at == MAX_NIC_CLOCKS)
		return;
	if (at == io->phc_count)
		io->phcs[io->phc_count++].fd = -1;
	else if (now->monotonic_ns - seen->read_ns < MIN_READ_INTERVAL_NS &&
		 now->epoch_ns == io->phcs[at].epoch_ns)
		return;
	if (io->phcs[at].fd < 0)
		io->phcs[at].fd = phc_open(index);
	io->phcs[at].epoch_ns = now->epoch_ns;
	seen->index = index;
	seen->read_ns = now->monotonic_ns;
	seen->error = io->phcs[at].fd;
	if (seen->error < 0)
		return;
	seen->error = phc_read(io->phcs[at].fd, &seen->reading);
	if (seen->error) {
		close(io->phcs[at].fd);
		io->phcs[at].fd = -1;
	}
}

void clock_io_observe(struct clock_io *io, const struct port_set *ports, struct observation *seen)
{
	const struct ptp_port *port;
	uint64_t expiries;

	if (read(io->step_timer, &expiries, sizeof(expiries)) >= 0 || errno != EAGAIN)
		arm_step_timer(io->step_timer);
	seen->now = instant_read();
	seen->time = system_time_read();
	observe_ptp(io, seen->ports, seen->now.monotonic_ns, &seen->ptp);
	port = ptp_leading_port(&io->report);
	if (port)
		read_phc(io, reference_phc_index(port, io->ptp_interface.phc_index), &seen->now);
	for (size_t i = 0; i < ports->count; i++) {
		const struct nic *nic = seen->ports ? &seen->ports[i].nic : &ports->list[i].nic;

		if (chip_offloads(nic->chip))
			read_phc(io, nic->phc_index, &seen->now);
	}
	seen->nic_clocks = io->readings;
	seen->nic_clock_count = io->phc_count;
}

int clock_io_load_tai_offset(const struct clock_io *io)
{
	int fd = openat(io->folder, TAI_OFFSET_FILE, O_RDONLY | O_CLOEXEC);
	char text[8] = "";
	bool has_text = fd >= 0 && read(fd, text, sizeof(text) - 1) > 0;

	if (fd >= 0)
		close(fd);
	return has_text ? (int)strtol(text, NULL, 10) : 0;
}

void clock_io_save_tai_offset(const struct clock_io *io, int seconds)
{
	int fd =
		openat(io->folder, TAI_OFFSET_FILE, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);

	if (fd < 0)
		return;
	dprintf(fd, "%d\n", seconds);
	close(fd);
}
