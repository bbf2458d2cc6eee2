gh2-network(5)

# NAME

gh2-network - the file that describes a plant's nodes, links and streams

# SYNOPSIS

/etc/gh2/network.yaml

# DESCRIPTION

The network file is YAML. *gh2*(1) plans it and *gh2d*(8) runs it; every host
gets the same file. Only *hosts*, *links* and *streams* are needed. The order of
keys, nodes, links and streams never changes the plan.

Durations take *ns*, *us*, *µs*, *ms* or *s*, with decimals; a bare number other
than 0 is refused. Speeds are bits a second: *100M*, *1G*, *1Gbit/s*. Keys and
units may be in any case, but names may not. A name is up to 127 bytes with no
control characters, and a node's has no colon.

The file may be in UTF-8, UTF-16, UTF-32 or Windows-1252. Anchors and *<<*
merges work, and top-level keys that start with *x-* are left for templates.
What could mean two things, such as *1,000 ms* or a key given twice, is refused.

# THE WHOLE NETWORK

*version* (1)
	The file's format.

*slot* (chosen by the planner)
	The length of a slot. A stream whose period it does not divide is rejected.

*lead* (300us)
	The least time from a frame's release to the start of its slot.

*sync* (1us)
	The greatest error between neighbours' clocks.

*holdover* (5s)
	How long talkers go on with no word from PTP or from the agent.

*overhead* (20)
	Bytes of preamble and gap, counted for each frame.

*hosts*
	The nodes that talk and listen.

*switches* (none)
	The nodes that forward. They may talk and listen too.

*grandmasters* (any node with a live PTP neighbour)
	Who may send while it is PTP's grandmaster.

*links*
	A list of full-duplex cables, each [_node_:_interface_, _node_:_interface_],
	or a map with that pair as *endpoints* and settings of its own.

*streams*
	A list of streams, or the name of a CSV file relative to this one.

# LINKS

At the top level, these hold for every link.

*speed* (1G)
	Bits a second.

*guard* (10us)
	The part of each slot that stays free: at least twice *sync*, plus the
	cable's and the switch's delay.

*share* (80%)
	How much of a slot streams may take.

*queue* (16000)
	The bytes that one CQF queue holds.

*blocking* (1542)
	The longest other frame that may hold the wire as a slot begins, in bytes.

*lldp*
	Only in a link's own map: _node_:_id_, or a list of one for each end. The
	_id_ is the name or MAC address that the port gives in LLDP, where that is
	not its name in *endpoints*. *gh2 status* checks the cable by it.

# STREAMS

*name*
	What applications open the stream by.

*talker*, *listeners*
	The node that sends, and those that receive.

*size*
	The whole frame, from address to checksum: 64 to 1522 bytes. The payload is
	22 bytes less.

*period*
	The time from one release to the next, or a rate in *Hz* or *kHz*.

*frames* (1)
	Frames in each period. They share one slot, unless the stream is
	asynchronous.

*payload*
	In place of *size* and *frames*: the bytes that the program hands over in a
	period. They are cut into the fewest equal frames.

*asynchronous* (false)
	The sender keeps its own time, and hands over at most *frames* frames in any
	*period*. That need only be longer than a slot. The planner reserves room for
	some frames at a regular interval, and each takes the first free place. The
	deadline runs from a message's hand-over to its last frame's arrival. Such a
	stream takes no *phase*, and its *jitter* is never less than three slots.

*backlog* (*frames*, and at least 4)
	How many of an asynchronous stream's frames may come early and wait. Further
	ones are dropped and counted.

*phase* (chosen by the planner)
	When in the period frames are released.

*deadline* (the period)
	The longest time from release to the last listener.

*jitter* (no limit)
	How far arrival may vary. It is never less than two slots.

*rank* (0)
	0 is the most important. A stream never displaces one with a lower number.

*route* (planned)
	The nodes from the talker to the listener, or a list of such paths that form
	a tree.

*mac* (made from the name)
	The destination address. Each stream of a VLAN needs its own.

*vlan* (100), *ethertype* (0x88b5), *priority* (6)
	The frame's VLAN, type and PCP. At the top level, these hold for every
	stream.

# CSV FILES

The columns are the stream keys, in any order and case; others are ignored, with
a note. Commas, semicolons or tabs part the cells. A title may stand above the
header. A unit stands in the cell or in the heading, as in *Period [ms]*, and
decimals may follow a comma. An empty cell takes the default. Commas,
semicolons, *>* or spaces part the nodes in a cell.

# LIMITS

64 MiB a file, 200,000 streams, 10,000 nodes, 50,000 links, and one hour for a
duration other than *holdover*. With its aliases written out, a file may hold
12,000,000 values and nest 64 levels deep.

# EXAMPLE

```
slot: 125us
hosts: [plc, drive1, drive2]
switches: [sw1]
links:
  - [plc:eth1, sw1:swp0]
  - [drive1:eth0, sw1:swp1]
  - {endpoints: [drive2:eth0, sw1:swp2], speed: 2.5G}
streams:
  - name: setpoints
    talker: plc
    listeners: [drive1, drive2]
    size: 128
    period: 1ms
```

# SEE ALSO

*gh2*(1), *gh2d*(8), *libgh2*(3)
