/* Reads ptp4l and the clocks for the supervisor, and sets the TAI offset when it asks. */
#ifndef AGENT_DAEMON_CLOCK_CLOCK_IO_H
#define AGENT_DAEMON_CLOCK_CLOCK_IO_H

#include "agent/supervisor/port_set.h"

struct clock_io;

/* Borrows interfaces and the folder. ptp_socket may be NULL. Returns NULL with errno. */
struct clock_io *clock_io_create(struct interfaces *interfaces, int runtime_folder,
				 const char *ptp_socket);
void clock_io_destroy(struct clock_io *io);

/* Readable when ptp4l has answered or the system clock was stepped. */
int clock_io_fd(const struct clock_io *io);

struct instant instant_read(void);

/* Fills in all but seen->ports, which it reads. What it points to lasts until the next call. */
void clock_io_observe(struct clock_io *io, const struct port_set *ports, struct observation *seen);

/* The TAI offset that an earlier agent set since the boot, or 0. */
int clock_io_load_tai_offset(const struct clock_io *io);
void clock_io_save_tai_offset(const struct clock_io *io, int seconds);

#endif
