#include "core/gates/mtu.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#define LEAST_MTU 68
#define ORDINARY_MTU 1500
/* Two addresses, a tag, the ethertype and the checksum. */
#define FRAMING_BYTES 22
/* Those, the preamble and the gap. */
#define WIRE_BYTES (FRAMING_BYTES + 20)

static bool crosses(const struct placement *placement, uint32_t arc)
{
	for (uint32_t i = 0; !placement->rejection && i < placement->hop_count; i++)
		if (placement->hops[i].arc == arc)
			return true;
	return false;
}

int mtu_check_streams(const struct plan *plan, uint32_t arc, const char *port, uint32_t mtu,
		      struct diag *diag)
{
	const struct stream *streams = plan->network->streams, *longest = NULL;

	for (uint32_t i = 0; mtu < ORDINARY_MTU && i < plan->network->stream_count; i++)
		if ((!longest || streams[i].size_bytes > longest->size_bytes) &&
		    crosses(&plan->placements[i], arc))
			longest = &streams[i];
	if (!longest || longest->size_bytes <= mtu + FRAMING_BYTES)
		return 0;
	return diag_error(diag, -ERANGE,
			  "%s: its MTU of %u is too small for the %u B frames of stream \"%s\"; "
			  "raise the MTU to %u, or lower the stream's size to %u",
			  port, mtu, longest->size_bytes, longest->name,
			  longest->size_bytes - FRAMING_BYTES, mtu + FRAMING_BYTES);
}

int mtu_check_blocking(const struct plan *plan, uint32_t arc, uint32_t mtu, struct diag *diag)
{
	int64_t blocking = arc_link(plan->network, arc)->blocking_bytes;
	char lower[40] = "";

	if (mtu + WIRE_BYTES <= blocking)
		return 0;
	if (blocking >= LEAST_MTU + WIRE_BYTES)
		snprintf(lower, sizeof(lower), ", or lower the MTU to %" PRId64,
			 blocking - WIRE_BYTES);
	return diag_error(
		diag, -ERANGE,
		"%s: with its MTU of %u other traffic can hold the wire for %u B, and the "
		"plan allows for %" PRId64 "; raise blocking to %u%s",
		arc_from(plan->network, arc)->interface, mtu, mtu + WIRE_BYTES, blocking,
		mtu + WIRE_BYTES, lower);
}

int mtu_check(const struct plan *plan, uint32_t arc, const struct chip *chip, uint32_t mtu,
	      struct diag *diag)
{
	const char *port = arc_from(plan->network, arc)->interface;

	if (!mtu)
		return 0;
	if (chip->max_frame_bytes && mtu + FRAMING_BYTES > chip->max_frame_bytes)
		return diag_error(diag, -ERANGE,
				  "%s: its MTU is %u, and with its offloads on an %s sends frames "
				  "of at most %u B; lower the MTU to %u",
				  port, mtu, chip->name, chip->max_frame_bytes, ORDINARY_MTU);
	if (mtu > ORDINARY_MTU)
		return mtu_check_blocking(plan, arc, mtu, diag);
	return mtu_check_streams(plan, arc, port, mtu, diag);
}
