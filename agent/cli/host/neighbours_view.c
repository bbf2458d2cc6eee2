#include "agent/cli/host/neighbours_view.h"

#include <string.h>

#include "agent/common/terminal.h"

#define NAMES_INDENT 11
#define MAX_LINES 3
/* Room for ", and 10000 more". */
#define LINE_COLUMNS (TERMINAL_COLUMNS - 16)

static const char *string_at(const json_t *object, const char *key)
{
	const char *string = json_string_value(json_object_get(object, key));

	return string ? string : "";
}

static void write_member(const json_t *member, bool with_digest, struct text *out)
{
	text_puts(out, string_at(member, "node"));
	if (with_digest)
		text_printf(out, " (%.8s)", string_at(member, "digest"));
	if (json_is_false(json_object_get(member, "planned")))
		text_puts(out, " (not in this plan)");
}

static void write_members(const json_t *status, const char *key, struct text *out)
{
	const json_t *members = json_object_get(status, key), *member;
	int column = NAMES_INDENT, lines = 1;
	size_t index;

	if (!json_array_size(members))
		return;
	text_printf(out, "  %-*s", NAMES_INDENT - 2, key);
	json_array_foreach(members, index, member) {
		struct text name = { 0 };
		int width;
		bool wraps;

		write_member(member, !strcmp(key, "differ"), &name);
		width = display_width(text_string(&name));
		wraps = index && column + width + 2 > LINE_COLUMNS;
		if (wraps && lines++ == MAX_LINES) {
			text_printf(out, ", and %zu more", json_array_size(members) - index);
			text_release(&name);
			break;
		}
		if (wraps) {
			text_printf(out, ",\n%*s", NAMES_INDENT, "");
			column = NAMES_INDENT;
		} else if (index) {
			text_puts(out, ", ");
		}
		text_puts(out, text_string(&name));
		column += width + 2;
		text_release(&name);
	}
	text_puts(out, "\n");
}

static size_t count_verdicts(const json_t *cables, const char *verdict)
{
	const json_t *cable;
	size_t index, count = 0;

	json_array_foreach(cables, index, cable)
		count += !strcmp(string_at(cable, "verdict"), verdict);
	return count;
}

static void write_cable(const json_t *cable, const char *but, struct text *out)
{
	const json_t *name;
	size_t index;

	text_printf(out, "  %s should lead to %s, %s", string_at(cable, "port"),
		    string_at(cable, "planned"), but);
	json_array_foreach(json_object_get(cable, "heard"), index, name)
		if (json_is_string(name))
			text_printf(out, "%s %s", index ? " and" : "", json_string_value(name));
	text_puts(out, "\n");
}

static void write_cables(const json_t *cables, struct text *out)
{
	size_t right = count_verdicts(cables, "matches"), wrong = count_verdicts(cables, "differs");
	const json_t *cable;
	size_t index;

	text_printf(out, "Cables, by LLDP: %zu as planned, %zu %s, %zu unknown\n", right, wrong,
		    wrong ? "WRONG" : "wrong", json_array_size(cables) - right - wrong);
	json_array_foreach(cables, index, cable)
		if (!strcmp(string_at(cable, "verdict"), "differs"))
			write_cable(cable, "but leads to", out);
	if (wrong)
		text_puts(out, "  Move the cable or correct `links`: an unplanned switch shifts "
			       "every later slot.\n");
	json_array_foreach(cables, index, cable)
		if (!strcmp(string_at(cable, "verdict"), "unnamed"))
			write_cable(cable, "and perhaps does: it hears", out);
	if (count_verdicts(cables, "unnamed"))
		text_puts(out, "  If that is the same port, give its other name with the link's "
			       "`lldp` key.\n");
}

void neighbours_status_text(const json_t *status, struct text *out)
{
	size_t differ = json_array_size(json_object_get(status, "differ"));

	if (!json_is_object(status))
		return;
	text_printf(out, "Other nodes: %zu on this plan, %zu on %s, %zu silent\n",
		    json_array_size(json_object_get(status, "agree")), differ,
		    differ ? "ANOTHER" : "another",
		    json_array_size(json_object_get(status, "silent")));
	write_members(status, "agree", out);
	write_members(status, "differ", out);
	write_members(status, "silent", out);
	if (json_is_true(json_object_get(status, "name_taken")))
		text_puts(out, "  Another agent uses this node's name: check each --node.\n");
	write_cables(json_object_get(status, "cables"), out);
}
