#include "netlink/byte_queue_limit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static int open_limit(const struct interface *interface, uint32_t queue, int flags)
{
	char path[128];

	snprintf(path, sizeof(path), "/sys/class/net/%s/queues/tx-%u/byte_queue_limits/limit_min",
		 interface->name, queue);
	return open(path, flags | O_CLOEXEC);
}

int byte_queue_limit_read(const struct interface *interface, uint32_t queue, uint32_t *bytes)
{
	int fd = open_limit(interface, queue, O_RDONLY), error;
	char text[16] = "";

	if (fd < 0)
		return -errno;
	error = read(fd, text, sizeof(text) - 1) < 0 ? -errno : 0;
	close(fd);
	*bytes = (uint32_t)strtoul(text, NULL, 10);
	return error;
}

int byte_queue_limit_write(const struct interface *interface, uint32_t queue, uint32_t bytes)
{
	int fd = open_limit(interface, queue, O_WRONLY), error;
	char text[16];
	int length = snprintf(text, sizeof(text), "%u", bytes);

	if (fd < 0)
		return -errno;
	error = write(fd, text, (size_t)length) < 0 ? -errno : 0;
	close(fd);
	return error;
}
