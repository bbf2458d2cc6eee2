#include "core/explain/cure.h"

#include <assert.h>
#include <string.h>

#include "core/format/quantity.h"
#include "core/model/ports.h"

/* Links leave room for one change of each other key. */
#define MOST_LINK_CHANGES (CURE_MAX_CHANGES - CURE_ROUTE - 1)

static const struct {
	const char *name;
	enum quantity quantity;
} keys[] = {
	[CURE_SLOT] = { "slot", QUANTITY_DURATION },
	[CURE_LEAD] = { "lead", QUANTITY_DURATION },
	[CURE_SPEED] = { "speed", QUANTITY_SPEED },
	[CURE_SHARE] = { "share", QUANTITY_SHARE },
	[CURE_QUEUE] = { "queue", QUANTITY_COUNT },
	[CURE_BLOCKING] = { "blocking", QUANTITY_COUNT },
	[CURE_ASYNCHRONOUS] = { "asynchronous", QUANTITY_COUNT },
	[CURE_PERIOD] = { "period", QUANTITY_DURATION },
	[CURE_PAYLOAD] = { "payload", QUANTITY_COUNT },
	[CURE_SIZE] = { "size", QUANTITY_COUNT },
	[CURE_FRAMES] = { "frames", QUANTITY_COUNT },
	[CURE_PHASE] = { "phase", QUANTITY_DURATION },
	[CURE_DEADLINE] = { "deadline", QUANTITY_DURATION },
	[CURE_JITTER] = { "jitter", QUANTITY_DURATION },
	[CURE_RANK] = { "rank", QUANTITY_COUNT },
	[CURE_ROUTE] = { "route", QUANTITY_COUNT },
};

bool cure_set_link(struct cure *cure, uint32_t link, enum cure_key key, int64_t value)
{
	struct cure_change *at = cure->changes, *end = at + cure->count;

	while (at < end && (at->link < link || (at->link == link && at->key < key)))
		at++;
	if (at == end || at->link != link || at->key != key) {
		if (link != NO_INDEX && cure->count >= MOST_LINK_CHANGES)
			return false;
		memmove(at + 1, at, (size_t)(end - at) * sizeof(*at));
		cure->count++;
	}
	*at = (struct cure_change){ key, link, value };
	return true;
}

void cure_set(struct cure *cure, enum cure_key key, int64_t value)
{
	cure_set_link(cure, NO_INDEX, key, value);
}

int64_t cure_value(const struct cure *cure, enum cure_key key)
{
	for (uint32_t i = 0; i < cure->count; i++)
		if (cure->changes[i].key == key && cure->changes[i].link == NO_INDEX)
			return cure->changes[i].value;
	return NOT_GIVEN;
}

bool cure_is_shared(const struct cure *cure)
{
	for (uint32_t i = 0; i < cure->count; i++)
		if (cure_key_is_streams(cure->changes[i].key) || cure->changes[i].link != NO_INDEX)
			return false;
	return true;
}

bool cure_equal(const struct cure *a, const struct cure *b)
{
	for (uint32_t i = 0; a->count == b->count && i < a->count; i++) {
		const struct cure_change *one = &a->changes[i], *other = &b->changes[i];

		if (one->key != other->key || one->link != other->link ||
		    one->value != other->value ||
		    (cure_key_is_streams(one->key) && a->stream != b->stream))
			return false;
	}
	return a->count == b->count;
}

int64_t *link_setting(struct link *link, enum cure_key key)
{
	int64_t *const settings[] = { &link->speed_bps, &link->share_ppm, &link->queue_bytes,
				      &link->blocking_bytes };

	assert(key >= CURE_SPEED && key <= CURE_BLOCKING);
	return settings[key - CURE_SPEED];
}

bool link_sets_itself(const struct link *link, enum cure_key key)
{
	const bool is_own[] = { link->has_speed, link->has_share, link->has_queue,
				link->has_blocking };

	assert(key >= CURE_SPEED && key <= CURE_BLOCKING);
	return is_own[key - CURE_SPEED];
}

static void change_stream(struct stream *stream, enum cure_key key, int64_t value)
{
	if (key == CURE_ASYNCHRONOUS)
		stream->asynchronous = value;
	else if (key == CURE_PERIOD)
		stream->period_ns = value;
	else if (key == CURE_FRAMES)
		stream->frames = (uint32_t)value;
	else if (key == CURE_PHASE)
		stream->phase_ns = value;
	else if (key == CURE_DEADLINE)
		stream->deadline_ns = value;
	else if (key == CURE_JITTER)
		stream->jitter_ns = value;
	else if (key == CURE_RANK)
		stream->rank = (uint32_t)value;
	else if (key == CURE_ROUTE)
		stream->path_count = 0;
	/* `size` only spells out what `payload` stood for. */
}

void cure_apply(const struct cure *cure, struct network *network, struct stream *stream)
{
	/* Backwards, so that a link's own value wins over the file's. */
	for (const struct cure_change *change = cure->changes + cure->count;
	     change-- > cure->changes;) {
		if (cure_key_is_streams(change->key))
			change_stream(stream, change->key, change->value);
		else if (change->key == CURE_SLOT)
			network->slot_ns = change->value;
		else if (change->key == CURE_LEAD)
			network->lead_ns = change->value;
		else if (change->link != NO_INDEX)
			*link_setting(&network->links[change->link], change->key) = change->value;
		else
			for (uint32_t i = 0; i < network->link_count; i++)
				if (!link_sets_itself(&network->links[i], change->key))
					*link_setting(&network->links[i], change->key) =
						change->value;
	}
}

const char *cure_key_name(enum cure_key key)
{
	return keys[key].name;
}

struct human cure_value_text(const struct cure_change *change)
{
	if (change->key == CURE_ASYNCHRONOUS)
		return (struct human){ "true" };
	return quantity_format(keys[change->key].quantity, change->value);
}

void cure_describe(const struct cure *cure, const struct network *network, struct text *out)
{
	for (uint32_t i = 0; i < cure->count; i++) {
		const struct cure_change *change = &cure->changes[i];

		text_puts(out, !i ? "" : i + 1 < cure->count ? ", " : " and ");
		if (change->value == CURE_REMOVED)
			text_printf(out, "no `%s`", cure_key_name(change->key));
		else
			text_printf(out, "`%s: %s`", cure_key_name(change->key),
				    cure_value_text(change).text);
		if (change->link != NO_INDEX)
			text_printf(out, " on link [%s, %s]",
				    port_name(network, &network->links[change->link].ends[0]).text,
				    port_name(network, &network->links[change->link].ends[1]).text);
		else if (!cure_key_is_streams(change->key))
			text_puts(out, " for the network");
	}
}
