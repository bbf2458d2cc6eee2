#include "agent/supervisor/action.h"

#include <stdlib.h>

struct action *actions_add(struct actions *actions, enum action_kind kind, struct port *port)
{
	struct action *action;

	if (actions->count == actions->capacity) {
		size_t capacity = 2 * actions->capacity + 16;
		struct action *list = reallocarray(actions->list, capacity, sizeof(*list));

		if (!list)
			return &actions->spare;
		actions->list = list;
		actions->capacity = capacity;
	}
	action = &actions->list[actions->count++];
	*action = (struct action){ .kind = kind, .port = port };
	return action;
}

struct action *actions_ask(struct actions *actions, enum action_kind kind, struct port *port)
{
	struct action *action = actions_add(actions, kind, port);

	actions->need_results |= action != &actions->spare;
	return action;
}

void actions_log(struct actions *actions, int level, const char *format, ...)
{
	struct action *action = actions_add(actions, ACTION_LOG, NULL);
	va_list arguments;

	action->level = level;
	action->text_at = actions->texts.length;
	va_start(arguments, format);
	text_vprintf(&actions->texts, format, arguments);
	va_end(arguments);
	text_append(&actions->texts, "", 1);
}

static void log_each(struct actions *actions, int level, const char *lines)
{
	for (struct line line; next_line(&lines, &line);)
		actions_log(actions, level, "%.*s", line.length, line.start);
}

void actions_log_diag(struct actions *actions, struct diag *diag)
{
	log_each(actions, LOG_INFO, text_string(&diag->notes));
	log_each(actions, LOG_ERR, text_string(&diag->errors));
	diag_release(diag);
}

void actions_release_plan(struct actions *actions, struct plan *plan)
{
	if (plan)
		actions_add(actions, ACTION_RELEASE_PLAN, NULL)->plan = plan;
}

void actions_clear(struct actions *actions)
{
	for (size_t i = 0; i < actions->count; i++)
		if (actions->list[i].qdiscs.state.messages.data)
			text_release(&actions->list[i].qdiscs.state.messages);
	if (actions->texts.failed)
		text_release(&actions->texts);
	actions->count = actions->texts.length = 0;
	actions->need_results = false;
}

void actions_release(struct actions *actions)
{
	actions_clear(actions);
	text_release(&actions->texts);
	free(actions->list);
	*actions = (struct actions){ 0 };
}
