#include "core/planner/outage.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "core/route/router.h"

#define STREAMS_NAMED 8

/* The streams that a node can no longer listen to, and that go on without it. */
struct loss {
	struct text names;
	uint32_t count;
};

/* Whether the text is first, the separator, and second. */
static bool spells(const char *text, const char *first, char separator, const char *second)
{
	size_t length = strlen(first);

	return !strncmp(text, first, length) && text[length] == separator &&
	       !strcmp(text + length + 1, second);
}

static int mark_link(const struct network *network, const char *name, bool *failed_links,
		     struct diag *diag)
{
	bool found = false;

	for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
		const struct endpoint *from = arc_from(network, arc);
		const char *node = network->nodes[from->node].name;

		if (spells(name, node, ':', from->interface) ||
		    spells(name, node, ',', network->nodes[arc_to(network, arc)->node].name))
			found = failed_links[arc / 2] = true;
	}
	if (found)
		return 0;
	return diag_error(diag, -EINVAL,
			  "the network has no link \"%s\"; name one of its ends as node:interface, "
			  "or its two nodes as node,node",
			  name);
}

static int mark_node(const struct network *network, const char *name, bool *failed_nodes,
		     struct diag *diag)
{
	uint32_t node = network_find_node(network, name);

	if (node == NO_INDEX)
		return diag_error(diag, -EINVAL,
				  "the network has no node \"%s\"; name a host or a switch", name);
	failed_nodes[node] = true;
	return 0;
}

static void remove_links(struct network *network, const bool *failed_links,
			 const bool *failed_nodes)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < network->link_count; i++) {
		const struct link *link = &network->links[i];

		if (!failed_links[i] && !failed_nodes[link->ends[0].node] &&
		    !failed_nodes[link->ends[1].node])
			network->links[kept++] = *link;
	}
	network->link_count = kept;
}

static void remove_listener(struct stream *stream, uint32_t node)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < stream->listener_count; i++)
		if (stream->listeners[i] != node)
			stream->listeners[kept++] = stream->listeners[i];
	stream->listener_count = kept;
}

/* Over any route: a given one that is cut is set aside. */
static bool reaches(struct router *router, const struct stream *stream, uint32_t listener)
{
	struct stream single = { .talker = stream->talker,
				 .listeners = &listener,
				 .listener_count = 1 };
	struct route route;

	return router_find(router, &single, NULL, &route) == NO_INDEX;
}

/* A stream that reaches nobody keeps them all, and is rejected. */
static void remove_listeners(struct stream *stream, struct router *router, struct loss *losses)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; stream->listener_count > 1 && i < stream->listener_count; i++)
		kept += reaches(router, stream, stream->listeners[i]);
	if (!kept || kept == stream->listener_count)
		return;
	for (uint32_t i = stream->listener_count; i--;) {
		struct loss *loss = &losses[stream->listeners[i]];

		if (reaches(router, stream, stream->listeners[i]))
			continue;
		if (loss->count++ < STREAMS_NAMED)
			text_printf(&loss->names, "%s%s", loss->count > 1 ? ", " : "",
				    stream->name);
		remove_listener(stream, stream->listeners[i]);
	}
	kept = 0;
	/* A path that serves another listener on its way stays, and is found to be cut. */
	for (uint32_t i = 0; i < stream->path_count; i++) {
		const struct path *path = &stream->paths[i];
		bool serves = false;

		for (uint32_t j = 0; j < path->length; j++)
			for (uint32_t k = 0; k < stream->listener_count; k++)
				serves |= path->nodes[j] == stream->listeners[k];
		if (serves)
			stream->paths[kept++] = *path;
	}
	stream->path_count = kept;
}

static bool loses_route(struct stream *stream, struct router *router)
{
	struct route route;
	bool is_cut = stream->path_count && router_find(router, stream, NULL, &route) != NO_INDEX;

	for (uint32_t i = 0; i < stream->path_count && !is_cut; i++) {
		const struct path *path = &stream->paths[i];
		bool ends_at_listener = false;

		for (uint32_t j = 0; j < stream->listener_count; j++)
			ends_at_listener |= stream->listeners[j] == path->nodes[path->length - 1];
		is_cut = !ends_at_listener;
	}
	if (is_cut) {
		stream->paths = NULL;
		stream->path_count = 0;
	}
	return is_cut;
}

static void report_losses(const struct network *network, struct loss *losses, struct diag *diag)
{
	for (uint32_t node = 0; node < network->node_count; node++) {
		struct loss *loss = &losses[node];

		if (loss->count > STREAMS_NAMED)
			text_printf(&loss->names, " and %u more", loss->count - STREAMS_NAMED);
		if (loss->count)
			diag_note(diag, "Listener %s is lost to %s, which go%s on to the others.",
				  network->nodes[node].name, text_string(&loss->names),
				  loss->count == 1 ? "es" : "");
		text_release(&loss->names);
	}
}

static int adapt_streams(struct network *network, struct diag *diag)
{
	struct loss *losses = calloc((size_t)network->node_count + 1, sizeof(*losses));
	struct router *router = losses ? router_create(network) : NULL;
	uint32_t unrouted = 0;

	if (!router) {
		free(losses);
		return -ENOMEM;
	}
	for (uint32_t i = 0; i < network->stream_count; i++) {
		remove_listeners(&network->streams[i], router, losses);
		unrouted += loses_route(&network->streams[i], router);
	}
	router_destroy(router);
	report_losses(network, losses, diag);
	free(losses);
	if (unrouted)
		diag_note(diag, "Streams whose given route is cut and set aside: %u.", unrouted);
	return 0;
}

int outage_apply(struct network *network, const struct outage *outage, struct diag *diag)
{
	bool *failed_links = calloc((size_t)network->link_count + 1, sizeof(bool));
	bool *failed_nodes = calloc((size_t)network->node_count + 1, sizeof(bool));
	int error = failed_links && failed_nodes ? 0 : -ENOMEM;

	for (uint32_t i = 0; i < outage->link_count && !error; i++)
		error = mark_link(network, outage->links[i], failed_links, diag);
	for (uint32_t i = 0; i < outage->node_count && !error; i++)
		error = mark_node(network, outage->nodes[i], failed_nodes, diag);
	if (!error) {
		remove_links(network, failed_links, failed_nodes);
		error = adapt_streams(network, diag);
	}
	free(failed_links);
	free(failed_nodes);
	return error;
}
