/* Read the system clock and its TAI offset; in the lab VM, and nowhere else, change them. */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timex.h>
#include <time.h>

#define SECOND 1000000000LL

static int usage(void)
{
	fputs("usage: labclock now            print CLOCK_TAI in ns\n"
	      "       labclock epoch          print what it was at CLOCK_MONOTONIC's zero\n"
	      "       labclock tai [SECONDS]  print or set the kernel's TAI offset\n"
	      "       labclock step SECONDS   step the clock; negative and decimals allowed\n"
	      "       labclock leap 1|0       have the kernel insert a second at midnight, or "
	      "not\n",
	      stderr);
	return 2;
}

static bool in_lab_vm(void)
{
	char line[1024] = "";
	FILE *file = fopen("/proc/cmdline", "r");

	if (!file)
		return false;
	bool found = fgets(line, sizeof(line), file) && strstr(line, " gh2.lab");

	fclose(file);
	return found;
}

static int adjust(struct timex *change)
{
	if (!in_lab_vm()) {
		fputs("labclock: this is not the lab VM; the clock is left alone\n", stderr);
		return 1;
	}
	if (adjtimex(change) < 0) {
		perror("labclock");
		return 1;
	}
	return 0;
}

static int step(long double seconds)
{
	int64_t ns = (int64_t)(seconds * SECOND);
	int64_t fraction = (ns % SECOND + SECOND) % SECOND;
	struct timex change = { .modes = ADJ_SETOFFSET | ADJ_NANO };

	change.time.tv_sec = (time_t)((ns - fraction) / SECOND);
	change.time.tv_usec = (suseconds_t)fraction;
	return adjust(&change);
}

static int64_t read_ns(clockid_t clock)
{
	struct timespec now = { 0 };

	clock_gettime(clock, &now);
	return (int64_t)(now.tv_sec * SECOND + now.tv_nsec);
}

static int print(const char *what)
{
	struct timex state = { 0 };

	if (!strcmp(what, "now"))
		printf("%" PRId64 "\n", read_ns(CLOCK_TAI));
	else if (!strcmp(what, "epoch"))
		printf("%" PRId64 "\n", read_ns(CLOCK_TAI) - read_ns(CLOCK_MONOTONIC));
	else if (!strcmp(what, "tai") && adjtimex(&state) >= 0)
		printf("%d\n", state.tai);
	else
		return usage();
	return 0;
}

int main(int argc, char **argv)
{
	char *end;

	if (argc == 2)
		return print(argv[1]);
	if (argc != 3)
		return usage();

	long double seconds = strtold(argv[2], &end);

	if (end == argv[2] || *end)
		return usage();
	if (!strcmp(argv[1], "step"))
		return step(seconds);
	if (!strcmp(argv[1], "leap"))
		return adjust(&(struct timex){ .modes = ADJ_STATUS,
					       .status = seconds > 0 ? STA_INS : 0 });
	if (!strcmp(argv[1], "tai"))
		return adjust(&(struct timex){ .modes = ADJ_TAI, .constant = (long)seconds });
	return usage();
}
