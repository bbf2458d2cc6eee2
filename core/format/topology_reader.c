#include "core/format/topology_reader.h"

#include <stdlib.h>
#include <string.h>

#include "core/format/nearest.h"
#include "core/model/ports.h"

struct listed_node {
	struct node node;
	const struct value *at;
};

struct listed_port {
	struct endpoint port;
	const struct value *at;
};

static const struct key link_keys[] = {
	{ "endpoints", .required = true }, { .name = "lldp" }, LINK_SETTING_KEYS, { 0 }
};

/* Walks a list of names, or one text of names with commas between them. */
struct name_list {
	struct items items;
	bool has_commas;
	const struct value *at;
	const char *text;
	size_t length;
};

static struct name_list names_in(const struct value *value)
{
	/* A map is handed on whole, to be refused as a name. */
	struct items items =
		value && value->kind == VALUE_MAP ? (struct items){ value, 1 } : items_of(value);

	return (struct name_list){ items, .has_commas = value && value->kind == VALUE_TEXT };
}

static bool next_name(const struct reader *reader, struct name_list *list)
{
	if (list->has_commas && list->text && list->text[list->length]) {
		list->text += list->length + 1;
	} else {
		list->at = items_next(&list->items);
		if (!list->at)
			return false;
		list->text = reader_text(reader, list->at);
	}
	list->length = list->has_commas		   ? strcspn(list->text, ",")
		       : value_is_scalar(list->at) ? list->at->size
						   : 0;
	return !reader_gave_up(reader);
}

static void list_nodes(struct network_reader *state, const struct value *value, bool is_switch,
		       struct listed_node *listed, uint32_t *count)
{
	const char *key = is_switch ? "switches" : "hosts";
	struct reader *reader = &state->reader;

	for (struct name_list list = names_in(value); next_name(reader, &list);) {
		const char *name = read_name(reader, list.at, key, list.text, list.length);

		if (name && strchr(name, ':'))
			reader_expected(reader, list.at, key, "a name with no colon");
		else if (name)
			listed[(*count)++] =
				(struct listed_node){ { name, is_switch, false }, list.at };
	}
}

static int compare_nodes(const void *left, const void *right)
{
	const struct listed_node *a = left, *b = right;
	int order = strcmp(a->node.name, b->node.name);

	return order ? order : order_of(a->at - b->at, 0);
}

static bool count_names(struct reader *reader, const struct value *value, uint32_t *count)
{
	for (struct name_list list = names_in(value); next_name(reader, &list);) {
		if (++*count > NETWORK_MAX_NODES) {
			reader_error(reader, list.at, "more than the limit of %d nodes",
				     NETWORK_MAX_NODES);
			return false;
		}
	}
	return true;
}

void read_nodes(struct network_reader *state, const struct value *hosts,
		const struct value *switches)
{
	struct network *network = state->network;
	struct reader *reader = &state->reader;
	uint32_t room = 0, count = 0;
	struct listed_node *listed;

	if (!count_names(reader, hosts, &room) || !count_names(reader, switches, &room))
		return;
	listed = scratch_alloc(state, room, sizeof(*listed));
	network->nodes = reader_alloc(reader, room, sizeof(*network->nodes));
	if (!listed || !network->nodes)
		return;
	list_nodes(state, hosts, false, listed, &count);
	list_nodes(state, switches, true, listed, &count);
	state->nodes_whole = hosts && count == room;
	qsort(listed, count, sizeof(*listed), compare_nodes);
	for (uint32_t i = 0; i < count; i++) {
		if (i && !strcmp(listed[i].node.name, listed[i - 1].node.name))
			reader_error(
				reader, listed[i].at,
				"node \"%s\" is listed twice, first on line %u%s",
				listed[i].node.name, listed[i - 1].at->line,
				listed[i].node.is_switch != listed[i - 1].node.is_switch
					? "; one that forwards and talks belongs in switches alone"
					: "");
		else
			network->nodes[network->node_count++] = listed[i].node;
	}
}

uint32_t find_node(const struct network *network, const char *text, size_t length)
{
	char name[NAME_MAX_BYTES + 1];

	return name_from_text(name, text, length) ? network_find_node(network, name) : NO_INDEX;
}

uint32_t read_node(struct network_reader *state, const struct value *at, const char *key,
		   const char *text, size_t length)
{
	const struct network *network = state->network;
	uint32_t node = find_node(network, text, length);
	char name[NAME_MAX_BYTES + 1];
	struct nearest nearest = { .word = name };

	if (node != NO_INDEX || !state->nodes_whole || reader_gave_up(&state->reader))
		return node;
	if (!name_from_text(name, text, length)) {
		reader_expected(&state->reader, at, key, "a node's name");
		return NO_INDEX;
	}
	for (uint32_t i = 0; i < network->node_count; i++)
		nearest_offer(&nearest, network->nodes[i].name);
	if (nearest.best)
		reader_error(&state->reader, at,
			     "%s: unknown node \"%s\"; the nearest in hosts and switches is \"%s\"",
			     key, name, nearest.best);
	else
		reader_error(&state->reader, at, "%s: unknown node \"%s\"; list it in hosts", key,
			     name);
	return NO_INDEX;
}

uint32_t read_node_value(struct network_reader *state, const struct value *value, const char *key)
{
	if (!value)
		return NO_INDEX;
	return read_node(state, value, key, reader_text(&state->reader, value),
			 value_is_scalar(value) ? value->size : 0);
}

void read_grandmasters(struct network_reader *state, const struct value *names)
{
	state->network->lists_grandmasters = names != NULL;
	for (struct name_list list = names_in(names); next_name(&state->reader, &list);) {
		uint32_t node = read_node(state, list.at, "grandmasters", list.text, list.length);

		if (node != NO_INDEX)
			state->network->nodes[node].is_grandmaster = true;
	}
}

void read_link_settings(struct network_reader *state, const struct fields *fields, int first,
			struct link *link)
{
	struct reader *reader = &state->reader;

	link->speed_bps = read_number(reader, fields, first + LINK_SPEED, link->speed_bps);
	link->guard_ns = read_number(reader, fields, first + LINK_GUARD, link->guard_ns);
	link->share_ppm = read_number(reader, fields, first + LINK_SHARE, link->share_ppm);
	link->queue_bytes = read_number(reader, fields, first + LINK_QUEUE, link->queue_bytes);
	link->blocking_bytes =
		read_number(reader, fields, first + LINK_BLOCKING, link->blocking_bytes);
}

static bool read_port(struct network_reader *state, const struct value *value, const char *key,
		      struct listed_port *listed)
{
	struct reader *reader = &state->reader;
	const char *text = reader_text(reader, value), *colon = strchr(text, ':');

	if (!colon || !colon[1]) {
		reader_expected(reader, value, key,
				value->kind == VALUE_MAP
					? "node:interface, with no space after the colon"
					: "node:interface, such as plc:eth0");
		return false;
	}
	*listed = (struct listed_port){ .at = value };
	listed->port.node = read_node(state, value, key, text, (size_t)(colon - text));
	listed->port.interface =
		read_name(reader, value, key, colon + 1, value->size - (size_t)(colon + 1 - text));
	return listed->port.node != NO_INDEX && listed->port.interface;
}

static int compare_ports(const struct endpoint *a, const struct endpoint *b)
{
	return a->node != b->node ? order_of(a->node, b->node) : strcmp(a->interface, b->interface);
}

static bool read_ends(struct network_reader *state, const struct value *pair, struct link *link,
		      struct listed_port ports[2])
{
	struct items ends = items_of(pair);
	bool known = true, swap;

	if (pair->kind != VALUE_LIST || pair->size != 2) {
		reader_expected(&state->reader, pair, "links",
				"two ends, such as [plc:eth0, sw1:swp0]");
		return false;
	}
	for (int i = 0; i < 2; i++)
		known &= read_port(state, items_next(&ends), "links", &ports[i]);
	if (!known)
		return false;
	if (ports[0].port.node == ports[1].port.node) {
		reader_error(&state->reader, pair,
			     "links: both ends are on \"%s\"; expected two nodes",
			     state->network->nodes[ports[0].port.node].name);
		return false;
	}
	swap = ports[0].port.node > ports[1].port.node;
	link->ends[0] = ports[swap].port;
	link->ends[1] = ports[!swap].port;
	return true;
}

static void read_lldp_id(struct network_reader *state, const struct value *value, struct link *link)
{
	struct listed_port named;
	struct endpoint *end;

	if (!read_port(state, value, "lldp", &named))
		return;
	end = &link->ends[named.port.node == link->ends[1].node];
	if (end->node != named.port.node || end->lldp_id)
		reader_error(&state->reader, value,
			     "lldp: found \"%s\"%s; expected one name each for \"%s\" and \"%s\" "
			     "at most",
			     state->network->nodes[named.port.node].name,
			     end->node == named.port.node ? " again" : "",
			     state->network->nodes[link->ends[0].node].name,
			     state->network->nodes[link->ends[1].node].name);
	else
		end->lldp_id = named.port.interface;
}

static void read_lldp_ids(struct network_reader *state, const struct value *value,
			  struct link *link)
{
	if (value->kind != VALUE_LIST) {
		read_lldp_id(state, value, link);
		return;
	}
	for (struct items ids = items_of(value); ids.left && !reader_gave_up(&state->reader);)
		read_lldp_id(state, items_next(&ids), link);
}

static bool read_link(struct network_reader *state, const struct value *value, struct link *link,
		      struct listed_port ports[2])
{
	struct fields fields;

	*link = state->link_defaults;
	if (value->kind != VALUE_MAP)
		return read_ends(state, value, link, ports);
	read_fields(&state->reader, value, "a link", link_keys, OTHERS_REFUSED, &fields);
	read_link_settings(state, &fields, 2, link);
	link->has_speed = fields.values[2 + LINK_SPEED];
	link->has_share = fields.values[2 + LINK_SHARE];
	link->has_queue = fields.values[2 + LINK_QUEUE];
	link->has_blocking = fields.values[2 + LINK_BLOCKING];
	if (!require_fields(&state->reader, value, &fields) ||
	    !read_ends(state, fields.values[0], link, ports))
		return false;
	if (fields.values[1])
		read_lldp_ids(state, fields.values[1], link);
	return true;
}

static int compare_listed_ports(const void *left, const void *right)
{
	const struct listed_port *a = left, *b = right;
	int order = compare_ports(&a->port, &b->port);

	return order ? order : order_of(a->at - b->at, 0);
}

static void check_ports_differ(struct network_reader *state, struct listed_port *ports,
			       uint32_t count)
{
	qsort(ports, count, sizeof(*ports), compare_listed_ports);
	for (uint32_t i = 1; i < count; i++)
		if (!compare_ports(&ports[i - 1].port, &ports[i].port))
			reader_error(&state->reader, ports[i].at,
				     "links: %s already has a cable, on line %u; a port takes one",
				     port_name(state->network, &ports[i].port).text,
				     ports[i - 1].at->line);
}

static int compare_links(const void *a, const void *b)
{
	return compare_ports(((const struct link *)a)->ends, ((const struct link *)b)->ends);
}

/* Said once: as a rule the links share one guard. */
static bool guard_covers_sync(struct network_reader *state, const struct value *at,
			      const struct link *link)
{
	int64_t least_ns = 2 * state->network->sync_ns;

	if (link->guard_ns >= least_ns)
		return true;
	reader_error(&state->reader, at,
		     "links: the guard of %s is less than twice sync; raise guard to %s plus the "
		     "cable's and the switch's delay, or lower sync",
		     human_ns(link->guard_ns).text, human_ns(least_ns).text);
	return false;
}

void read_links(struct network_reader *state, struct items items)
{
	struct network *network = state->network;
	struct reader *reader = &state->reader;
	uint32_t count = items.left;
	struct listed_port *ports;
	bool guards_hold = true;

	if (count > NETWORK_MAX_LINKS) {
		reader_error(reader, items.next, "more than the limit of %d links",
			     NETWORK_MAX_LINKS);
		return;
	}
	ports = scratch_alloc(state, count, 2 * sizeof(*ports));
	network->links = reader_alloc(reader, count, sizeof(*network->links));
	if (!ports || !network->links)
		return;
	for (const struct value *value; !reader_gave_up(reader) && (value = items_next(&items));) {
		struct link *link = &network->links[network->link_count];

		if (!read_link(state, value, link, &ports[network_arc_count(network)]))
			continue;
		guards_hold = guards_hold && guard_covers_sync(state, value, link);
		network->link_count++;
	}
	state->links_whole = network->link_count == count;
	check_ports_differ(state, ports, network_arc_count(network));
	qsort(network->links, network->link_count, sizeof(*network->links), compare_links);
}
