#include "agent/runtime/runtime_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* Only root can write here, so nobody else can take a port from the agent. */
#define PORT_LOCKS "/run/gh2/locks"
/* An agent that was just killed takes a moment to let go. */
#define LOCK_ATTEMPTS 25
#define LOCK_PAUSE_US 20000

void runtime_dir_path(const char *socket_path, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s.d", socket_path);
}

int make_folders(const char *path, mode_t mode)
{
	char above[PATH_MAX];

	for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
		snprintf(above, sizeof(above), "%.*s", (int)(slash - path), path);
		mkdir(above, 0755);
	}
	return mkdir(path, mode) && errno != EEXIST ? -errno : 0;
}

static int lock(int fd, int attempts)
{
	if (fd < 0)
		return -errno;
	while (flock(fd, LOCK_EX | LOCK_NB)) {
		if (!--attempts) {
			close(fd);
			return -EBUSY;
		}
		usleep(LOCK_PAUSE_US);
	}
	return fd;
}

int runtime_dir_lock(const char *path, struct diag *diag)
{
	int result = make_folders(path, 0700)
			     ?: lock(open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), LOCK_ATTEMPTS);

	if (result == -EBUSY)
		return diag_error(
			diag, result,
			"another gh2d is running with this socket (it holds %s); stop it first",
			path);
	if (result < 0)
		return diag_error(diag, result, "%s: %s; run as root, or give another socket", path,
				  strerror(-result));
	return result;
}

int runtime_lock_port(const char *runtime_dir, const char *port, struct diag *diag)
{
	bool shared = make_folders(PORT_LOCKS, 0700) == 0 && access(PORT_LOCKS, W_OK) == 0;
	struct stat network_namespace = { 0 };
	char path[PATH_MAX];
	int result;

	stat("/proc/self/ns/net", &network_namespace);
	snprintf(path, sizeof(path), "%s/%llu-%s", shared ? PORT_LOCKS : runtime_dir,
		 (unsigned long long)network_namespace.st_ino, port);
	result = lock(open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600), 1);
	if (result == -EBUSY)
		return diag_error(diag, result, "%s: another gh2d has this port; stop it first",
				  port);
	if (result < 0)
		return diag_error(diag, result, "%s: cannot lock %s: %s", port, path,
				  strerror(-result));
	return result;
}
