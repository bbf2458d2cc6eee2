/* tap_capture TAP FILE: copies a tap of the simulated NIC until told to stop. It talks as tcpdump.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define PAUSE_NS 10000000

static volatile sig_atomic_t stopping;

static void on_signal(int number)
{
	stopping = number;
}

int main(int argc, char **argv)
{
	static char block[65536];
	ssize_t length;

	if (argc != 3)
		errx(2, "usage: tap_capture TAP FILE");

	int tap = open(argv[1], O_RDONLY), file = open(argv[2], O_WRONLY | O_CREAT | O_TRUNC, 0644);

	if (tap < 0 || file < 0)
		err(1, "%s", argv[tap < 0 ? 1 : 2]);
	signal(SIGTERM, on_signal);
	fprintf(stderr, "listening on %s\n", argv[1]);
	do {
		nanosleep(&(struct timespec){ .tv_nsec = PAUSE_NS }, NULL);
		while ((length = read(tap, block, sizeof(block))) > 0)
			if (write(file, block, (size_t)length) != length)
				err(1, "%s", argv[2]);
		if (length < 0)
			err(1, "%s", argv[1]);
	} while (!stopping);
	fputs("0 packets dropped by kernel\n", stderr);
	return 0;
}
