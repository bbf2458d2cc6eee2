#include "agent/daemon/neighbours/lldp.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "agent/daemon/neighbours/printable.h"
#include "core/base/human.h"

#define TLV_HEADER_BYTES 2

enum tlv_type {
	TLV_END,
	TLV_CHASSIS_ID,
	TLV_PORT_ID,
	TLV_LIFETIME,
	TLV_PORT_DESCRIPTION,
	TLV_SYSTEM_NAME,
	TLV_KNOWN_TYPES,
};

enum id_subtype {
	CHASSIS_MAC = 4,
	CHASSIS_LOCAL = 7,
	PORT_MAC = 3,
	PORT_INTERFACE_NAME = 5,
};

struct tlv {
	const uint8_t *value;
	size_t length;
};

const uint8_t lldp_address[MAC_BYTES] = { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x0e };

/* The two ids and the lifetime must come first, in that order, and once. */
static int split(const uint8_t *at, size_t left, struct tlv tlvs[TLV_KNOWN_TYPES])
{
	for (unsigned int place = TLV_CHASSIS_ID; left >= TLV_HEADER_BYTES; place++) {
		unsigned int type = at[0] >> 1;
		size_t length = (size_t)(at[0] & 1) << 8 | at[1];

		if (type == TLV_END)
			break;
		if (length > left - TLV_HEADER_BYTES ||
		    ((type <= TLV_LIFETIME || place <= TLV_LIFETIME) && type != place))
			return -EBADMSG;
		if (type < TLV_KNOWN_TYPES)
			tlvs[type] = (struct tlv){ at + TLV_HEADER_BYTES, length };
		at += TLV_HEADER_BYTES + length;
		left -= TLV_HEADER_BYTES + length;
	}
	for (int type = TLV_CHASSIS_ID; type <= TLV_LIFETIME; type++)
		if (tlvs[type].length < 2)
			return -EBADMSG;
	return 0;
}

/* Some devices send the terminator of their C string too. */
static void read_text(char text[LLDP_TEXT_BYTES], const uint8_t *bytes, size_t length)
{
	while (length && !bytes[length - 1])
		length--;
	printable_copy(text, LLDP_TEXT_BYTES, bytes, length);
}

static void read_id(char text[LLDP_TEXT_BYTES], struct tlv id, enum id_subtype mac_subtype)
{
	if (id.value[0] == mac_subtype && id.length == 1 + MAC_BYTES)
		snprintf(text, LLDP_TEXT_BYTES, "%s", human_mac(id.value + 1).text);
	else
		read_text(text, id.value + 1, id.length - 1);
}

static bool is_interface_name(const char *text)
{
	return strlen(text) < IF_NAMESIZE && !strchr(text, ' ');
}

int lldp_parse(const uint8_t *frame, size_t length, struct lldp_neighbour *neighbour)
{
	struct tlv tlvs[TLV_KNOWN_TYPES] = { 0 };
	uint8_t port_subtype;

	if (length < ETH_HLEN || (frame[12] << 8 | frame[13]) != LLDP_ETHERTYPE ||
	    split(frame + ETH_HLEN, length - ETH_HLEN, tlvs))
		return -EBADMSG;
	*neighbour = (struct lldp_neighbour){
		.lifetime_s = (unsigned int)(tlvs[TLV_LIFETIME].value[0] << 8 |
					     tlvs[TLV_LIFETIME].value[1]),
	};
	read_id(neighbour->chassis_id, tlvs[TLV_CHASSIS_ID], CHASSIS_MAC);
	read_id(neighbour->port_id, tlvs[TLV_PORT_ID], PORT_MAC);
	read_text(neighbour->port_description, tlvs[TLV_PORT_DESCRIPTION].value,
		  tlvs[TLV_PORT_DESCRIPTION].length);
	read_text(neighbour->system, tlvs[TLV_SYSTEM_NAME].value, tlvs[TLV_SYSTEM_NAME].length);

	/* PROFINET devices give their station's name as the chassis. */
	neighbour->system_is_a_guess =
		!neighbour->system[0] && tlvs[TLV_CHASSIS_ID].value[0] == CHASSIS_LOCAL;
	if (neighbour->system_is_a_guess)
		memcpy(neighbour->system, neighbour->chassis_id, LLDP_TEXT_BYTES);
	/* lldpd gives a port's address as its id, and its name as the description. */
	port_subtype = tlvs[TLV_PORT_ID].value[0];
	if (port_subtype == PORT_INTERFACE_NAME)
		memcpy(neighbour->interface, neighbour->port_id, LLDP_TEXT_BYTES);
	else if (port_subtype == PORT_MAC && is_interface_name(neighbour->port_description))
		memcpy(neighbour->interface, neighbour->port_description, LLDP_TEXT_BYTES);
	return 0;
}
