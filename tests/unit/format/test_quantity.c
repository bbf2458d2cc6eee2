#include "tests/support/unit.h"

#include <string.h>

#include "core/base/arith.h"
#include "core/format/quantity.h"
#include "tests/support/sketch.h"

static void reads_every_spelling(void **state)
{
	static const struct {
		enum quantity kind;
		const char *text;
		int64_t value;
	} cases[] = {
		{ QUANTITY_DURATION, "0", 0 },
		{ QUANTITY_DURATION, "125us", 125000 },
		{ QUANTITY_DURATION, " 1 MS ", 1000000 },
		{ QUANTITY_DURATION, "62.5 µs", 62500 },
		{ QUANTITY_DURATION, "62,5\u00a0\u03bcs", 62500 },
		{ QUANTITY_DURATION, "0,125ms", 125000 },
		{ QUANTITY_DURATION, ".5ms", 500000 },
		{ QUANTITY_DURATION, "1.000ms", 1000000 },
		{ QUANTITY_DURATION, "1,0000ms", 1000000 },
		{ QUANTITY_DURATION, "1234,567us", 1234567 },
		{ QUANTITY_DURATION, "1 000 us", 1000000 },
		{ QUANTITY_DURATION, "1'000us", 1000000 },
		{ QUANTITY_DURATION, "1,000,000ns", 1000000 },
		{ QUANTITY_DURATION, "1.000,5us", 1000500 },
		{ QUANTITY_DURATION, "1,000.5us", 1000500 },
		{ QUANTITY_DURATION, "1,25E-04 s", 125000 },
		{ QUANTITY_DURATION, "0.100000000000000000000000s", 100000000 },
		{ QUANTITY_PERIOD, "1,5 ms", 1500000 },
		{ QUANTITY_PERIOD, "60Hz", 16666666 },
		{ QUANTITY_PERIOD, "29.97 hz", 33366700 },
		{ QUANTITY_PERIOD, "44,1 kHz", 22675 },
		{ QUANTITY_PERIOD, "0.1Hz", 10000000000 },
		{ QUANTITY_SPEED, "1Gbit/s", 1000000000 },
		{ QUANTITY_SPEED, "100 Mbps", 100000000 },
		{ QUANTITY_SPEED, "2.5g", 2500000000 },
		{ QUANTITY_SHARE, "62,5 %", 625000 },
		{ QUANTITY_BYTES, "128 Bytes", 128 },
		{ QUANTITY_BYTES, "128.0", 128 },
		{ QUANTITY_BYTES, "16kB", 16000 },
		{ QUANTITY_BYTES, "1.5 KiB", 1536 },
		{ QUANTITY_COUNT, "0X88B5", 0x88b5 },
		{ QUANTITY_COUNT, "010", 10 },
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		int64_t value = -1;

		if (quantity_parse(cases[i].kind, cases[i].text, false, &value) ||
		    value != cases[i].value)
			fail_msg("\"%s\" gave %lld", cases[i].text, (long long)value);
	}
}

static void never_guesses(void **state)
{
	static const struct {
		enum quantity kind;
		const char *text, *problem;
	} cases[] = {
		{ QUANTITY_DURATION, "500", "without a unit" },
		{ QUANTITY_DURATION, "0.5", "without a unit" },
		{ QUANTITY_DURATION, "1,000 ms", "the comma" },
		{ QUANTITY_DURATION, "1,00,0ms", "not a duration" },
		{ QUANTITY_DURATION, "1 5ms", "not a duration" },
		{ QUANTITY_DURATION, "1.2.3ms", "not a duration" },
		{ QUANTITY_DURATION, "1m", "not a duration" },
		{ QUANTITY_DURATION, "1ms 2", "not a duration" },
		{ QUANTITY_DURATION, "", "not a duration" },
		{ QUANTITY_DURATION, "0.5ns", "whole number" },
		{ QUANTITY_DURATION, "-1ms", "negative" },
		{ QUANTITY_DURATION, "1e30s", "too large" },
		{ QUANTITY_SPEED, "1000", "without a unit" },
		{ QUANTITY_SPEED, "100 MB/s", "bytes" },
		{ QUANTITY_SHARE, "0.8", "without a unit" },
		{ QUANTITY_BYTES, "16.000", "the point" },
		{ QUANTITY_BYTES, "512 bit", "not a size" },
		{ QUANTITY_COUNT, "99999999999999999999", "too large" },
	};
	int64_t value;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *problem = quantity_parse(cases[i].kind, cases[i].text, false, &value);

		if (!problem || !strstr(problem, cases[i].problem))
			fail_msg("\"%s\" %s", cases[i].text, problem ? problem : "was accepted");
	}
	assert_non_null(quantity_parse(QUANTITY_DURATION, "1.000ms", true, &value));
}

static void reads_back_what_it_writes(void **state)
{
	uint64_t random = sketch_seed();

	(void)state;
	assert_string_equal(quantity_format(QUANTITY_DURATION, 1500000).text, "1500us");
	assert_string_equal(quantity_format(QUANTITY_SHARE, 625000).text, "62.5000%");
	for (int i = 0; i < 20000; i++) {
		enum quantity kind = (enum quantity)sketch_draw(&random, QUANTITY_SHARE + 1);
		int64_t value = sketch_draw(&random, 1U << sketch_draw(&random, 24)), again = -1;

		for (uint32_t zeros = sketch_draw(&random, 10); zeros; zeros--)
			value *= 10;
		assert_null(quantity_parse(kind, quantity_format(kind, value).text, true, &again));
		assert_int_equal(again, value);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(reads_every_spelling),
		cmocka_unit_test(never_guesses),
		cmocka_unit_test(reads_back_what_it_writes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
