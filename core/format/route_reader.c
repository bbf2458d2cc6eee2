#include "core/format/route_reader.h"

#include <stdlib.h>
#include <string.h>

#include "core/format/topology_reader.h"

/* What may stand between names in a text, so that a spreadsheet's cell can hold a list. */
#define SEPARATORS ",;|>[]\"'\r\n\t"
#define ARROW "\u2192"

/* Each field holds the stamp of the last stream for which it was true. */
struct node_mark {
	uint32_t listens, reached, forwards;
	uint32_t parent; /* if reached */
};

/* Takes one node of a list. Returns false after a mistake. */
typedef bool node_taker(struct network_reader *state, const struct value *at, uint32_t node,
			void *context);

struct node_walk {
	struct network_reader *state;
	const char *key;
	node_taker *take;
	void *context;
};

static int compare_nodes(const void *a, const void *b)
{
	return order_of(*(const uint32_t *)a, *(const uint32_t *)b);
}

static int compare_pairs(const void *a, const void *b)
{
	const uint64_t *first = a, *second = b;

	return order_of((int64_t)first[0], (int64_t)second[0]);
}

bool prepare_node_lists(struct network_reader *state)
{
	const struct network *network = state->network;
	uint32_t arc_count = network_arc_count(network);

	state->marks = scratch_alloc(state, network->node_count, sizeof(*state->marks));
	state->named = scratch_alloc(state, network->node_count, sizeof(*state->named));
	state->neighbours = scratch_alloc(state, arc_count, sizeof(*state->neighbours));
	if (!state->marks || !state->named || !state->neighbours)
		return false;
	for (uint32_t arc = 0; arc < arc_count; arc++)
		state->neighbours[arc] =
			(uint64_t)arc_from(network, arc)->node << 32 | arc_to(network, arc)->node;
	qsort(state->neighbours, arc_count, sizeof(*state->neighbours), compare_pairs);
	return true;
}

static const char *name_of(const struct network_reader *state, uint32_t node)
{
	return state->network->nodes[node].name;
}

static bool take_named(const struct node_walk *walk, const struct value *at, const char *text,
		       size_t length)
{
	uint32_t node = read_node(walk->state, at, walk->key, text, length);

	return node != NO_INDEX && walk->take(walk->state, at, node, walk->context);
}

/* Spaces part names only where the whole is no node's name, and its first word is one. */
static bool walk_words(const struct node_walk *walk, const struct value *at, const char *text,
		       size_t length)
{
	const struct network *network = walk->state->network;

	while ((length = trim(&text, length))) {
		const char *space = memchr(text, ' ', length);
		size_t word = space ? (size_t)(space - text) : length;

		if (find_node(network, text, length) != NO_INDEX ||
		    find_node(network, text, word) == NO_INDEX)
			word = length;
		if (!take_named(walk, at, text, word))
			return false;
		text += word;
		length -= word;
	}
	return true;
}

static size_t separator_length(const char *text)
{
	if (!strncmp(text, "->", 2))
		return 2;
	return !strncmp(text, ARROW, 3) ? 3 : strchr(SEPARATORS, *text) != NULL;
}

static bool walk_text(const struct node_walk *walk, const struct value *value)
{
	const char *text = reader_text(&walk->state->reader, value), *end = text + value->size;
	bool whole = true;

	if (find_node(walk->state->network, text, value->size) != NO_INDEX)
		return take_named(walk, value, text, value->size);
	while (whole && text < end) {
		size_t length = 0;

		while (!separator_length(text + length))
			length++;
		whole = walk_words(walk, value, text, length);
		text += length + separator_length(text + length);
	}
	return whole;
}

static bool walk_nodes(const struct node_walk *walk, const struct value *value)
{
	struct items items = items_of(value);
	bool whole = true;

	if (value->kind == VALUE_MAP) {
		reader_expected(&walk->state->reader, value, walk->key, "a list of nodes");
		return false;
	}
	if (value_is_scalar(value))
		return walk_text(walk, value);
	for (const struct value *item; (item = items_next(&items));) {
		uint32_t node = read_node_value(walk->state, item, walk->key);

		whole = node != NO_INDEX && whole &&
			walk->take(walk->state, item, node, walk->context);
	}
	return whole;
}

static bool take_listener(struct network_reader *state, const struct value *at, uint32_t node,
			  void *context)
{
	struct stream *stream = context;

	if (node == stream->talker || state->marks[node].listens == state->stamp) {
		reader_error(&state->reader, at, "listeners: \"%s\" is %s; remove it",
			     name_of(state, node),
			     node == stream->talker ? "the talker" : "listed twice");
		return false;
	}
	state->marks[node].listens = state->stamp;
	state->named[stream->listener_count++] = node;
	return true;
}

void read_listeners(struct network_reader *state, const struct value *value, struct stream *stream)
{
	struct node_walk walk = { state, "listeners", take_listener, stream };

	state->stamp++;
	if (!value || !walk_nodes(&walk, value))
		return;
	if (!stream->listener_count) {
		reader_expected(&state->reader, value, "listeners", "at least one node");
		return;
	}
	if (stream->listener_count > 1)
		qsort(state->named, stream->listener_count, sizeof(uint32_t), compare_nodes);
	stream->listeners =
		reader_got(&state->reader, arena_copy(state->reader.arena, state->named,
						      stream->listener_count, sizeof(uint32_t)));
}

struct route_walk {
	const struct stream *stream;
	bool in_one_text; /* where nothing but the talker's name starts the next path */
	uint32_t last;	  /* NO_INDEX before a path */
};

static bool end_path(struct network_reader *state, const struct value *at, struct route_walk *route)
{
	uint32_t last = route->last;

	route->last = NO_INDEX;
	if (last == NO_INDEX || state->marks[last].listens == state->stamp)
		return true;
	reader_error(&state->reader, at, "route: a path ends at \"%s\"; expected a listener",
		     name_of(state, last));
	return false;
}

static bool take_hop(struct network_reader *state, const struct value *at, uint32_t from,
		     uint32_t to, uint32_t talker)
{
	uint64_t pair = (uint64_t)from << 32 | to;
	struct node_mark *mark = &state->marks[to];
	struct reader *reader = &state->reader;

	if (from != talker && !state->network->nodes[from].is_switch) {
		reader_error(reader, at, "route: \"%s\" is a host, and only switches forward",
			     name_of(state, from));
	} else if (!bsearch(&pair, state->neighbours, network_arc_count(state->network),
			    sizeof(pair), compare_pairs)) {
		reader_error(reader, at, "route: no link joins \"%s\" and \"%s\"",
			     name_of(state, from), name_of(state, to));
	} else if (to == talker || (mark->reached == state->stamp && mark->parent != from)) {
		reader_error(reader, at, "route: \"%s\" is reached in two ways; expected a tree",
			     name_of(state, to));
	} else {
		mark->reached = state->marks[from].forwards = state->stamp;
		mark->parent = from;
		return true;
	}
	return false;
}

static bool take_step(struct network_reader *state, const struct value *at, uint32_t node,
		      void *context)
{
	struct route_walk *route = context;
	uint32_t talker = route->stream->talker, from;

	if (node == talker && route->in_one_text && !end_path(state, at, route))
		return false;
	from = route->last;
	route->last = node;
	if (from != NO_INDEX)
		return take_hop(state, at, from, node, talker);
	if (node != talker)
		reader_error(&state->reader, at,
			     "route: a path starts at \"%s\"; expected the talker, \"%s\"",
			     name_of(state, node), name_of(state, talker));
	return node == talker;
}

static bool walk_path(struct network_reader *state, const struct value *value,
		      const struct stream *stream)
{
	struct route_walk route = { stream, value_is_scalar(value), NO_INDEX };
	struct node_walk walk = { state, "route", take_step, &route };

	return walk_nodes(&walk, value) && end_path(state, value, &route);
}

static void keep_path(struct network_reader *state, uint32_t end, struct stream *stream)
{
	struct path *path = &stream->paths[stream->path_count++];

	path->length = 1;
	for (uint32_t node = end; node != stream->talker; node = state->marks[node].parent)
		path->length++;
	path->nodes = reader_alloc(&state->reader, path->length, sizeof(*path->nodes));
	for (uint32_t i = path->length; path->nodes && i > 0; end = state->marks[end].parent)
		path->nodes[--i] = end;
}

static void keep_paths(struct network_reader *state, const struct value *value,
		       struct stream *stream)
{
	stream->paths =
		reader_alloc(&state->reader, stream->listener_count, sizeof(*stream->paths));
	for (uint32_t i = 0; stream->paths && i < stream->listener_count; i++) {
		uint32_t listener = stream->listeners[i];

		if (state->marks[listener].reached != state->stamp)
			reader_error(&state->reader, value,
				     "route: no path reaches the listener \"%s\"",
				     name_of(state, listener));
		else if (state->marks[listener].forwards != state->stamp)
			keep_path(state, listener, stream);
	}
}

void read_route(struct network_reader *state, const struct value *value, struct stream *stream)
{
	struct items paths = items_of(value);
	const struct value *path = items_next(&paths);

	if (!path || stream->talker == NO_INDEX || !stream->listeners || !state->links_whole)
		return;
	if (value->kind != VALUE_LIST || path->kind != VALUE_LIST) {
		path = value;
		paths.left = 0;
	}
	for (; path; path = items_next(&paths))
		if (!walk_path(state, path, stream))
			return;
	keep_paths(state, value, stream);
}
