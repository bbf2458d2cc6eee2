gh2-acceptance(8)

# NAME

gh2-acceptance - try a NIC for gh2, with two ports and a cable

# SYNOPSIS

*gh2-acceptance* [_option_...] _talker-port_ _listener-port_

# DESCRIPTION

Runs *gh2d*(8), *ptp4l*(8) and *phc2sys*(8) on two spare ports of this machine
that a cable joins. It sends one stream in even slots and one in odd slots,
beside ordinary traffic, and times each frame by the listening port's hardware
clock. It prints how many frames were in their slot, the launch error, and PASS
or FAIL.

The launch error is a frame's arrival less the time at which it was due: its
launch time or, on a port whose gates release the frames, its gate's opening. So
it includes the cable, both PHYs and the error between the two clocks. A frame
that waited for ordinary traffic to leave the wire is judged by its slot alone.

It must run as root, and needs *ethtool*, *ip*, *tc*, *jq* and *chrt*. It sets
the two ports' clocks and restarts their link. It leaves the system clock alone,
puts the ports back as they were, and refuses a port that has an address, a
bridge or a schedule.

# OPTIONS

*--slot* _us_
	The slot, in microseconds. The default is 125.

*--lead* _us_
	The lead, in microseconds. The default is 300.

*--share* _percent_
	How much of a slot streams may fill. The default is 80.

*--periods* _n_
	How many frames each stream sends. The default is 10000.

*--limit* _ns_
	The greatest launch error, either way, that passes. The default is 2000.

*--nic* _mode_
	As for *gh2d*(8).

# EXIT STATUS

0 for PASS, 1 for FAIL, and 2 if it could not start. After a failure the logs
and the capture, by *gh2 capture*, are kept, and their folder is named.

# SEE ALSO

*gh2*(1), *gh2d*(8)
