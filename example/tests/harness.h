/* SPDX-License-Identifier: MIT */
/* The least that speaks the protocol of IGT's test binaries. */
#include <stdio.h>
#include <string.h>
#include <linux/fan.h>

struct subtest {
	const char *name;
	bool (*run)(struct fan *fan);
};

static int run_subtests(int argc, char **argv, const struct subtest *subtests)
{
	const struct fan_board board = { .irq = 7, .has_tacho = true };
	bool list = argc == 2 && !strcmp(argv[1], "--list-subtests");
	int status = list ? 0 : 79;

	for (; subtests->name; subtests++) {
		struct fan *fan;
		bool passed;

		if (list)
			puts(subtests->name);
		if (list || (argc == 3 && strcmp(argv[2], subtests->name)))
			continue;
		printf("Starting subtest: %s\n", subtests->name);
		passed = !fan_probe(&board, &fan) && subtests->run(fan);
		fan_remove(fan);
		printf("Subtest %s: %s (0.001s)\n", subtests->name, passed ? "SUCCESS" : "FAIL");
		if (status != 98)
			status = passed ? 0 : 98;
	}
	return status;
}
