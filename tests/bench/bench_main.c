/* The planner's benchmark. It reports; a missed target is no failure, as times vary. */
#include <stdio.h>
#include <string.h>

#include "agent/common/command.h"
#include "tests/bench/measure.h"

static const struct {
	const char *name;
	void (*run)(void);
} sections[] = {
	{ "admission", bench_admission }, { "speed", bench_speed },
	{ "release", bench_release },	  { "process", bench_process },
	{ "explain", bench_explain },	  { "paper", bench_paper },
};

int main(int argc, char **argv)
{
	bool wanted[ARRAY_SIZE(sections)] = { false };

	for (int i = 1; i < argc; i++) {
		size_t at = 0;

		while (at < ARRAY_SIZE(sections) && strcmp(argv[i], sections[at].name) != 0)
			at++;
		if (at == ARRAY_SIZE(sections)) {
			fputs("usage: bench [admission] [speed] [release] [process] [explain] "
			      "[paper]\n",
			      stderr);
			return EXIT_BAD_INPUT;
		}
		wanted[at] = true;
	}
	setvbuf(stdout, NULL, _IOLBF, 0);
	printf("%u cores\n", measure_options().threads);
	measure_begin();
	for (size_t at = 0; at < ARRAY_SIZE(sections); at++)
		if (argc == 1 || wanted[at])
			sections[at].run();
	measure_end();
	return EXIT_DONE;
}
