#include "agent/daemon/neighbours/cabling.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define MAC_DIGITS (2 * (size_t)MAC_BYTES)

/* However its maker groups the digits. */
static bool read_address(const char *text, char digits[MAC_DIGITS])
{
	size_t count = 0;

	for (; *text; text++) {
		if (strchr(":-.", *text))
			continue;
		if (count == MAC_DIGITS || !isxdigit((unsigned char)*text))
			return false;
		digits[count++] = (char)tolower((unsigned char)*text);
	}
	return count == MAC_DIGITS;
}

static bool is_address(const char *text)
{
	char digits[MAC_DIGITS];

	return read_address(text, digits);
}

static bool is_same_address(const char *a, const char *b)
{
	char one[MAC_DIGITS], other[MAC_DIGITS];

	return read_address(a, one) && read_address(b, other) && !memcmp(one, other, MAC_DIGITS);
}

static bool is_same_id(const char *a, const char *b)
{
	return !strcasecmp(a, b) || is_same_address(a, b);
}

/* As "Gi1/2" and "Gi1/12" do. A switch that was replaced has other addresses on the same ports. */
static bool differ_only_in_numbers(const char *a, const char *b)
{
	if (is_address(a) || is_address(b))
		return false;
	while (*a && *b) {
		size_t in_a = strspn(a, DIGITS), in_b = strspn(b, DIGITS);

		if (!(in_a && in_b) && tolower((unsigned char)*a) != tolower((unsigned char)*b))
			return false;
		a += in_a ?: 1;
		b += in_b ?: 1;
	}
	return !*a && !*b;
}

/* "sw1.plant.example" is "sw1". */
static bool is_within(const char *longer, const char *name)
{
	size_t length = strlen(name);

	return !strncasecmp(longer, name, length) && (!longer[length] || longer[length] == '.');
}

static bool is_node(const char *system, const struct node *node)
{
	return is_within(system, node->name) || is_within(node->name, system);
}

static bool is_another_system(const struct lldp_neighbour *neighbour, const struct network *network)
{
	for (uint32_t i = 0; i < network->node_count; i++)
		if (is_node(neighbour->system, &network->nodes[i]))
			return true;
	/* Devices that have not been named give these. */
	return !neighbour->system_is_a_guess && !is_address(neighbour->system) &&
	       !is_within(neighbour->system, "localhost");
}

static bool gives_id(const struct lldp_neighbour *neighbour, const char *id)
{
	return is_same_id(neighbour->port_id, id) || is_same_id(neighbour->port_description, id);
}

/*
 * An id that is not marked as an interface's name may be an index or anybody's label, and tells
 * nothing unless the network file gives the port's LLDP id.
 */
static const char *id_to_compare(const struct lldp_neighbour *neighbour,
				 const struct endpoint *port)
{
	return port->lldp_id ? neighbour->port_id : neighbour->interface;
}

static bool is_another_port(const struct lldp_neighbour *neighbour, const struct network *network,
			    const struct endpoint *planned)
{
	for (uint32_t arc = 0; arc < network_arc_count(network); arc++) {
		const struct endpoint *port = arc_from(network, arc);

		if (port->node == planned->node &&
		    is_same_id(id_to_compare(neighbour, port), port->lldp_id ?: port->interface))
			return true;
	}
	return differ_only_in_numbers(id_to_compare(neighbour, planned),
				      planned->lldp_id ?: planned->interface);
}

enum lldp_verdict cabling_judge(const struct lldp_neighbour *neighbour,
				const struct network *network, const struct endpoint *planned)
{
	/* An address is the port's own, whatever its system is called. */
	if (planned->lldp_id && is_same_address(neighbour->port_id, planned->lldp_id))
		return LLDP_MATCHES;
	if (!neighbour->system[0])
		return LLDP_UNNAMED;
	if (!is_node(neighbour->system, &network->nodes[planned->node]))
		return is_another_system(neighbour, network) ? LLDP_DIFFERS : LLDP_UNNAMED;
	if (gives_id(neighbour, planned->lldp_id ?: planned->interface))
		return LLDP_MATCHES;
	if (is_another_port(neighbour, network, planned))
		return LLDP_DIFFERS;
	return planned->lldp_id || neighbour->interface[0] ? LLDP_UNNAMED : LLDP_MATCHES;
}
