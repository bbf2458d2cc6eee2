#include "core/explain/widening.h"

#define BYTES_STEP 100
#define SHARE_STEP (SHARE_WHOLE / 100)
/* PTP's own frames are nearly this long. */
#define LEAST_BLOCKING_BYTES 200
#define MBIT 1000000LL

static const int64_t speeds_bps[] = { 100 * MBIT,  1000 * MBIT,	 2500 * MBIT,
				      5000 * MBIT, 10000 * MBIT, 25000 * MBIT };

static bool holds(struct link link, enum cure_key key, int64_t value, int64_t slot_ns,
		  int64_t bytes)
{
	*link_setting(&link, key) = value;
	return link_capacity(&link, slot_ns) >= bytes;
}

/* Moves the key by whole steps towards its limit, until the link holds the bytes or gains no more.
 */
static void move_towards(struct link *link, enum cure_key key, int64_t limit, int64_t step,
			 int64_t slot_ns, int64_t bytes)
{
	int64_t present = *link_setting(link, key), good = limit / step;
	int64_t bad = present < limit ? present / step : ceil_div(present, step);
	struct link utmost = *link;

	*link_setting(&utmost, key) = limit;
	bytes = min64(bytes, link_capacity(&utmost, slot_ns));
	if (bytes <= link_capacity(link, slot_ns))
		return;
	while (good - bad > 1 || bad - good > 1) {
		int64_t middle = (good + bad) / 2;

		*(holds(*link, key, middle * step, slot_ns, bytes) ? &good : &bad) = middle;
	}
	*link_setting(link, key) = good * step;
}

static void speed_up(struct link *link, int64_t slot_ns, int64_t bytes)
{
	struct link deep = *link;

	deep.queue_bytes = QUEUE_MAX_BYTES;
	for (size_t i = 0; i < ARRAY_SIZE(speeds_bps) && link_capacity(&deep, slot_ns) < bytes; i++)
		deep.speed_bps = max64(deep.speed_bps, speeds_bps[i]);
	link->speed_bps = deep.speed_bps;
}

static struct link widened(struct link link, enum cure_key key, int64_t slot_ns, int64_t bytes)
{
	if (key == CURE_SPEED)
		speed_up(&link, slot_ns, bytes);
	if (key == CURE_SPEED || key == CURE_QUEUE)
		move_towards(&link, CURE_QUEUE, QUEUE_MAX_BYTES, BYTES_STEP, slot_ns, bytes);
	else if (key == CURE_SHARE)
		move_towards(&link, key, SHARE_WHOLE, SHARE_STEP, slot_ns, bytes);
	else
		move_towards(&link, key, LEAST_BLOCKING_BYTES, BYTES_STEP, slot_ns, bytes);
	return link;
}

/* A setting is changed where the file gives it. Only new cables are bought one by one. */
static bool record(const struct network *network, uint32_t index, struct link wider,
		   bool is_by_link, struct cure *cure)
{
	struct link present = network->links[index];

	for (enum cure_key key = CURE_SPEED; key <= CURE_BLOCKING; key++) {
		int64_t value = *link_setting(&wider, key), for_others = cure_value(cure, key);

		if (value == *link_setting(&present, key))
			continue;
		if (link_sets_itself(&present, key) || (is_by_link && network->link_count > 1)) {
			if (!cure_set_link(cure, index, key, value))
				return false;
		} else if (for_others == NOT_GIVEN ||
			   (key == CURE_BLOCKING ? value < for_others : value > for_others)) {
			cure_set(cure, key, value);
		}
	}
	return true;
}

bool widening_add(const struct setting *setting, const struct diagnosis *diagnosis,
		  struct widening widening, struct cure *cure)
{
	bool is_changed = false;

	for (const struct lack *lack = diagnosis->lacks;
	     lack < diagnosis->lacks + diagnosis->hop_count; lack++) {
		struct link link = setting->network->links[lack->link], wider;
		int64_t capacity = link_capacity(&link, setting->slot_ns);

		if (!lack->bytes && !widening.widens_all)
			continue;
		wider = widened(link, widening.key, setting->slot_ns,
				capacity + max64(lack->bytes, widening.extra_bytes));
		if (!record(setting->network, lack->link, wider,
			    widening.key == CURE_SPEED && !widening.is_for_whole_route, cure) ||
		    (lack->bytes && link_capacity(&wider, setting->slot_ns) == capacity))
			return false;
		is_changed |=
			widening.is_for_whole_route ||
			*link_setting(&wider, widening.key) != *link_setting(&link, widening.key);
	}
	return is_changed;
}
