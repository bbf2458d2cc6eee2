#include "agent/daemon/control/request.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/lib/protocol.h"
#include "core/base/arith.h"

/* The year 2200: sums of it and a plan's times stay in range. */
#define LATEST_MOMENT_NS (INT64_C(7290000000) * NS_PER_S)

enum argument {
	NO_ARGUMENT,
	STREAM_NAME,
	CHANGE_WORDS
};

static const struct form {
	const char *name;
	enum verb verb;
	enum argument argument;
	bool needs_root;
} forms[] = {
	{ "talk", VERB_TALK, STREAM_NAME, false },
	{ PROTOCOL_TALK_ASYNCHRONOUS, VERB_TALK_ASYNCHRONOUS, STREAM_NAME, false },
	{ "listen", VERB_LISTEN, STREAM_NAME, false },
	{ "status", VERB_STATUS, NO_ARGUMENT, false },
	{ "apply", VERB_APPLY, CHANGE_WORDS, true },
	{ "rollback", VERB_ROLLBACK, CHANGE_WORDS, true },
	{ "cancel", VERB_CANCEL, NO_ARGUMENT, true },
	{ "teardown", VERB_TEARDOWN, NO_ARGUMENT, true },
	{ "reload", VERB_RELOAD, CHANGE_WORDS, true },
};

static bool word_is(const char *word, size_t length, const char *wanted)
{
	return length == strlen(wanted) && !strncmp(word, wanted, length);
}

static bool parse_change_word(const char *word, size_t length, struct request *request)
{
	char *end;

	if (word_is(word, length, "force"))
		return request->force = true;
	if (word_is(word, length, "afresh"))
		return request->planned_afresh = true;
	if (strncmp(word, "at=", 3) != 0)
		return length == 0;
	request->at_utc_ns = strtoll(word + 3, &end, 10);
	return end == word + length && request->at_utc_ns > 0 &&
	       request->at_utc_ns < LATEST_MOMENT_NS;
}

static bool parse_argument(const char *text, enum argument argument, struct request *request)
{
	if (argument == NO_ARGUMENT)
		return !*text;
	if (argument == STREAM_NAME)
		return *text && snprintf(request->stream, sizeof(request->stream), "%s", text) <
					(int)sizeof(request->stream);
	while (*text) {
		size_t length = strcspn(text, " ");

		if (!parse_change_word(text, length, request))
			return false;
		text += length + (text[length] == ' ');
	}
	return true;
}

int request_parse(const char *text, struct request *request, struct diag *diag)
{
	size_t length;

	if (strncmp(text, PROTOCOL_PREFIX, strlen(PROTOCOL_PREFIX)) != 0)
		return diag_error(diag, -EPROTO, "this gh2d expects requests that begin \"%s\"",
				  PROTOCOL_PREFIX);
	text += strlen(PROTOCOL_PREFIX);
	length = strcspn(text, " ");
	for (const struct form *form = forms; form < forms + ARRAY_SIZE(forms); form++) {
		if (!word_is(text, length, form->name))
			continue;
		*request = (struct request){ .verb = form->verb, .needs_root = form->needs_root };
		if (parse_argument(text + length + (text[length] == ' '), form->argument, request))
			return 0;
		if (form->argument == STREAM_NAME)
			return diag_error(diag, -EPROTO, "a stream's name has 1 to %d bytes",
					  NAME_MAX_BYTES);
		return diag_error(diag, -EPROTO, "this gh2d's \"%s\" takes no such argument",
				  form->name);
	}
	return diag_error(diag, -EPROTO, "this gh2d knows no such request; restart or upgrade it");
}
