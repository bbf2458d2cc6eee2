gh2d(8)

# NAME

gh2d - keep this node's ports programmed for CQF, and let its talkers send

# SYNOPSIS

*gh2d* [_OPTION_]...

# DESCRIPTION

*gh2d* takes a network file or a plan, finds this node in it, and installs a
two-slot schedule on each port that the node talks or forwards on. It watches
*ptp4l*(8), the clocks and the links, and lets applications that use
*libgh2*(3) send only while their frames will be on time. It stays in the
foreground and logs each change of state to standard error.

When it ends, the schedules stay and talkers go on for _holdover_, so a restart
loses no frame. *gh2 teardown* removes everything.

# OPTIONS

*--config* _FILE_
	A network file or a plan. The default is /etc/gh2/network.yaml. A plan given
	to *gh2 apply* wins over it, after a reboot too. If it is broken, the last
	good plan runs.

*--node* _NAME_
	This node's name in that file. The default is the host name.

*--socket* _PATH_
	The control socket. The default is $GH2_SOCKET, or else /run/gh2/control.

*--ptp-socket* _PATH_
	The read-write socket (_uds_address_) of ptp4l, which must run in the same
	network namespace. By default the places that linuxptp's releases use are
	tried. The profile and the domain (0 to 255) are found by trying.

*--state-dir* _DIR_
	Where plans are kept. The default is /var/lib/gh2.

*--nic* [_PORT_=]_MODE_
	Treat one port, or all, as *i210*, *i225*, *i226*, *ls1028a* or *software*.
	The default, *auto*, goes by the PCI id. An offload that the kernel refuses
	is reported, and never replaced by software mode. May be repeated.

	The modes *am65-cpsw*, *enetc*, *stmmac* and *tsnep* have never run on their
	chips, so *auto* does not choose them.

*--launch-times*
	On an i225 or i226, send each frame at its launch time. By default the gate
	releases a slot's frames together, which bears much longer stalls.

*--delta* _DURATION_
	On an i210, how long before its launch time etf hands a frame to the NIC:
	20us to 10ms. The application has the rest of _lead_. The default is half of
	_lead_, up to 200us. Another value programs the port anew.

*--group* _NAME_
	The group that may open streams and read status. The default is gh2, or
	root alone if there is no such group.

*--keep-tai-offset*
	Never set the kernel's TAI offset. Otherwise it is set from ptp4l's if it
	is 0 and PTP carries TAI, and from then on follows the grandmaster's.

*--dry-run*
	Change nothing, and print the equivalent *tc*(8) and *ethtool*(8) commands.
	Needs neither privileges nor the ports.

# SIGNALS

*SIGHUP*
	Take the configured file if it has changed, under the rules of *gh2 apply*.

*SIGTERM*, *SIGINT*
	End, and leave the schedules in place.

# FILES

/run/gh2/control.d/
	The talkers' leases, and how each port was found. It must outlast a restart.

/var/lib/gh2/
	The running, previous and staged plans.

# EXIT STATUS

0 after a signal or a teardown; 1 if it cannot start, as when another agent has
its socket or one of its ports; 2 for bad usage, or a bad file with no stored
plan to run. A port that cannot be programmed does not end it: see *gh2 status*.

# SEE ALSO

*gh2*(1), *gh2-network*(5), *libgh2*(3), *ptp4l*(8), *phc2sys*(8),
*tc-taprio*(8), *tc-etf*(8)
