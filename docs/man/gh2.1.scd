gh2(1)

# NAME

gh2 - plan a time-sensitive network, and run the plan on this machine

# SYNOPSIS

*gh2* _COMMAND_ [_OPTION_]... [_ARGUMENT_]...

*gh2* [_COMMAND_] *--help*

*gh2* *--version*

# DESCRIPTION

From a network file (*gh2-network*(5)), *gh2* makes a plan for cyclic queuing
and forwarding: a route and a send slot for each stream. Its other commands
inspect plans, and direct *gh2d*(8), the agent that runs a plan on this node.

Output is for people, and long lists are cut short unless *--all* is given.
*--json* is for scripts. Every plan is verified whenever it is read, and an
output file is replaced whole or not at all.

# PLANNING

## gh2 plan NETWORK

Routes and schedules a network's streams. A stream that does not fit is rejected
with a reason, the rest is planned, and the exit status is 3; *gh2 explain* finds
cures. The summary warns of what *gh2d* would refuse on each kind of hardware.
*gh2d* plans a network file with no options, so if you give any that change the
plan, hand every host the plan file.

*-o*, *--output* _PLAN_
	Write the plan to this file.

*--json*
	Print the plan instead of a summary.

*--all*
	List every rejected stream.

*--from* _PLAN_
	Keep this running plan's slot, and the route, phase, send slots and address
	of every stream that the change does not touch.

*--allow-move*
	With *--from*, move the fewest running streams that make room.

*--allow-drop*
	With *--from*, also drop running streams for those of a more important rank.

*--without-link* _LINK_
	Plan as if this link had failed: _NODE_:_INTERFACE_, or _NODE_,_NODE_. May be
	repeated.

*--without-node* _NODE_
	Plan as if this host or switch had failed. May be repeated. With either option
	a stream goes on to the listeners that it can still reach, and the lost ones
	are named.

*--balance*
	Lower the fullest slot as far as it will go.

*--effort* _N_
	Search _N_ times as long for streams that do not fit.

*--threads* _N_
	Use _N_ threads, and not one for each core. The plan is the same.

The remaining options are for comparing algorithms.

*--method* _NAME_
	*auto* (GH2, then other means), or only *gh2*, *hfg* or *fits*.

*--goal* _NAME_
	*weighted* (latency against the peak), *nob* or *first-fit*.

*--rho* _WEIGHT_
	The peak's weight in that goal, from 0 to 1 (0.5).

*--partition-size* _N_
	Streams in a partition (500); 0 for just one partition.

*--partition-by* _KEY_
	*period*, *length*, *bandwidth* or *random*.

*--order* _KEY_
	*length*, *period* or *bound*, followed by *-up* or *-down*; *cost-up*
	(bytes times links for each slot of period); or *random* (*length-down*).

*--rounds* _N_
	The most rounds of fine-tuning (4).

*--peaks* _WAY_
	Find peaks by *auto*, *table*, *cliques* or *search*.

## gh2 explain NETWORK [STREAM]...

Says why each rejected stream, or each named one, is rejected, and gives up to
three of the smallest changes to the network file that admit it. Every cure has
been tried alone by planning again, and says what else it costs. If there is
none, it says what was tried. No file is changed, and the exit status is 0.

*--json*
	Print *rejected*: for each stream its *name*, *cause*, *cures* and what was
	*tried*. A cure has the keys to set for the *network*, the *stream* and, if
	any, single *links*; null removes a key. It also has the *slot_ns* and
	*latency_ns* that result, how many others it *also_admits*, the streams that
	it *rejects*, and its *costs* in words.

*--from* _PLAN_
	Plan around this running plan, as *gh2 plan* does.

*--allow-move*
	As for *gh2 plan*.

*--allow-drop*
	As for *gh2 plan*.

*--without-link* _LINK_
	As for *gh2 plan*.

*--without-node* _NODE_
	As for *gh2 plan*.

*--effort* _N_
	Search _N_ times as long, for room and for cures.

*--threads* _N_
	Use _N_ threads, and not one for each core. The result is the same.

## gh2 verify PLAN

Checks routes, deadlines, jitter, every slot of every link and the digest. Exits
0 if the plan is valid, even with rejected streams; 1 if it breaks a rule; and 2
if the file is no plan.

*--json*
	Print *valid* and *errors*, and for a valid plan its *digest* and the numbers
	*admitted* and *rejected*.

## gh2 show PLAN [STREAM]...

Summarises a plan: rejected streams, the streams nearest to their deadlines, and
the fullest links. Named streams are followed hop by hop.

*-a*, *--all*
	List every stream and link.

*--node* _NAME_
	Only the streams and links that meet this node.

*--json*
	Print *digest*, *slot_ns*, *streams*, *rejected* and *links*.

## gh2 diff OLD-PLAN NEW-PLAN

Lists the streams that are added, removed, rerouted, moved (another send slot,
phase or address) or altered (other frames), with their latency before and
after. Says which nodes need the new plan, whether traffic is interrupted, and
whether nodes may change in any order. Exits 0 whether or not the plans differ.

*-a*, *--all*
	List every changed stream and every node.

*--json*
	Print the digests *before* and *after*, the changed *streams*, the number
	*untouched*, *nodes*, *any_order*, and *hazard* and *interruption*, which are
	each a reason or null.

## gh2 report PLAN

Draws a plan as one web page that works offline and prints as a commissioning
record.

*-o*, *--output* _FILE_
	Write the page to this file. Required.

*--title* _TEXT_
	The page's heading, in place of the plan file's name.

## gh2 import tsnkit TASK.csv TOPO.csv

Prints tsnkit's streams and links as a network file.

*-o*, *--output* _FILE_
	Write to this file instead.

*--rate-unit* *bit/ns*|*ns/bit*
	What a rate of 10, 100 or 1000 means. It is ns/bit in files from before
	November 2025.

## gh2 export FORMAT PLAN

Prints the configuration of a switch that runs no agent. _FORMAT_ is *yang*
(NETCONF, in the IEEE 802.1Q models), *tc* (a script for a Linux-based switch)
or *csv* (each stream's address, VLAN, offsets and route).

*--node* _NAME_
	The switch. For *csv*, list only this node's streams.

*-o*, *--output* _FILE_
	Write to this file instead.

*--edit-config*
	For *yang*, an edit-config request instead of a whole datastore.

*--bridge* _NAME_
	For *yang*, the switch's name for its bridge (br0).

*--component* _NAME_
	For *yang*, its name for the bridge's component (the bridge's name).

*--port* _NAME_=_NUMBER_
	For *yang*, the switch's number for a port. *--edit-config* needs one for
	each port; without it, the static entries leave out ports that have none.

# RUNNING

Only root may apply, roll back or tear down. Members of the agent's talker group
may read status, talk and listen.

## gh2 status

Shows this node's plan, clocks, ports and streams. Exits 0 only when the node
may send.

*--all*
	List every stream.

*--json*
	Print JSON.

*--prometheus*
	Print metrics for node_exporter's textfile collector.

## gh2 doctor [PORT]...

Checks the kernel, the NICs, ptp4l and the clocks, and measures how late a
process wakes. It needs no agent and changes nothing. With no _PORT_ it takes
the node's ports from the network file, or else every card. Exits 1 if a check
fails; a warning is not a failure.

*--config* _FILE_
	A network file or a plan (the running agent's, or /etc/gh2/network.yaml).

*--node* _NAME_
	This node's name in it (the running agent's, or the host name).

*--ptp-socket* _PATH_
	ptp4l's socket, if it is not where linuxptp puts it.

*--json*
	Print the checks as JSON.

## gh2 apply [FILE]

Changes this node to another plan. Streams that the change does not touch lose
no frame. An applied plan outlasts a reboot, and wins over the configured file.
With no *--at* the change is made now, which is refused if other nodes would
have to change at the same moment.

*--at* _TIME_
	A date and time, or a delay such as *+30s*. The absolute time is printed, to
	give to the other nodes.

*--force*
	Accept an interruption, or a time that is past.

*--cancel*
	Drop the staged plan.

*--reload*
	Take the configured file, as SIGHUP does.

*--json*
	Answer in JSON.

## gh2 rollback

Returns this node to the plan that ran before, by the rules of *gh2 apply*. A
second rollback undoes the first.

*--at* _TIME_
	A date and time, or a delay such as *+30s*.

*--force*
	Accept an interruption, or a time that is past.

*--json*
	Answer in JSON.

## gh2 teardown

Stops the talkers and the agent, and leaves the ports as they were found. It
works with or without a running agent. Stored plans are kept.

*--json*
	Answer in JSON.

## gh2 talk STREAM...

Sends full-size test frames that carry the period's number, starting when the
agent allows it. An asynchronous stream gets one whole message each period. Exits
1 if it missed a frame once it has started.

*--count* _N_
	Send _N_ periods of each stream, and not until interrupted.

*--json*
	Print the result as JSON.

## gh2 listen [STREAM]...

Receives *gh2 talk*'s frames on the named streams, or on all of this node's, and
reports losses, slots and latency from release. Exits 1 if a stream had no
frame, lost one, or had one out of its slot.

*--count* _N_
	Stop after _N_ periods of each stream.

*--duration* _TIME_
	Stop after that long.

*--json*
	Print the result as JSON.

## gh2 capture INTERFACE

Lists the frames that reach a port, timed by the port's hardware clock, until it
is interrupted. A line has the time in seconds, the length without the checksum,
the destination, the ethertype, and the payload's first eight bytes as a number,
which in *gh2 talk*'s frames is the period. It needs root and no agent. Exits 1
if it missed a frame, or if one had no timestamp.

Use it where *tcpdump*'s hardware timestamps fail, as they do with igc on Linux
6.12. That driver keeps a frame's time only until its receive ring has gone
round, by default after 256 frames, so on a busy port write to a file and run
the command with *chrt -f 1*.

*--count* _N_
	Stop after _N_ frames.

*--duration* _TIME_
	Stop after that long.

# EXIT STATUS

*0*
	Done.

*1*
	Failed.

*2*
	Bad usage or input.

*3*
	A plan was made, but some streams were rejected.

# ENVIRONMENT

*GH2_SOCKET*
	The agent's control socket (/run/gh2/control).

*NO_COLOR*
	If set and not empty, print no colour. There is none anyway unless the output
	is a terminal.

# EXAMPLES

Plan a network, and look at the result:

```
gh2 plan network.yaml -o plan.json
gh2 show plan.json
gh2 report plan.json -o plan.html
```

Change it while it runs:

```
gh2 plan network.yaml --from plan.json -o next.json
gh2 diff plan.json next.json
gh2 apply next.json --at +30s
```

# SEE ALSO

*gh2-network*(5), *gh2d*(8), *libgh2*(3), *ptp4l*(8)
