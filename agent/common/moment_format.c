#include "agent/common/moment_format.h"

#include <stdio.h>

#include "core/base/arith.h"

#define DAY_NS (86400 * NS_PER_S)

static int days_in_year(int year)
{
	return 365 + (year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
}

static int days_in_month(int year, int month)
{
	static const int days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };

	return days[month] + (month == 1 ? days_in_year(year) - 365 : 0);
}

struct human moment_format(int64_t moment_ns)
{
	int day = (int)floor_div(moment_ns, DAY_NS), year = 1970, month = 0;
	int second = (int)(floor_mod(moment_ns, DAY_NS) / NS_PER_S);
	int fraction = (int)floor_mod(moment_ns, NS_PER_S), digits = 9, length;
	struct human out;

	while (day < 0)
		day += days_in_year(--year);
	while (day >= days_in_year(year))
		day -= days_in_year(year++);
	while (month < 11 && day >= days_in_month(year, month))
		day -= days_in_month(year, month++);
	for (; digits && fraction % 10 == 0; digits--)
		fraction /= 10;
	length = snprintf(out.text, sizeof(out.text), "%d-%02d-%02dT%02d:%02d:%02d", year,
			  month + 1, day + 1, second / 3600, second / 60 % 60, second % 60);
	snprintf(out.text + length, sizeof(out.text) - (size_t)length, "%s%.*dZ", digits ? "." : "",
		 digits, fraction);
	return out;
}
