#!/bin/bash
# gh2 plan warns of just what gh2d would refuse, and chooses slots that the nodes can run.
# seconds: 2
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
cd "$scratch"

# star SETTINGS STREAM: two hosts and a switch.
star() {
	cat <<-END
		{$1 hosts: [a, b], switches: [sw], links: [["a:t0", "sw:t1"], ["b:t0", "sw:t2"]],
		 streams: [{name: s, talker: a, listeners: [b], period: 2ms, $2}]}
	END
}

rehearse() {
	gh2d --dry-run --config plan.json --state-dir state --node "$1" --nic "$2"
}

# expect_warnings NETWORK [NODE:NIC]...: gh2d refuses these and no others, and gh2 plan says so.
expect_warnings() {
	local node nic wanted summary
	echo "$1" >net.yaml
	shift
	summary=$(gh2 plan net.yaml -o plan.json | tr -s ' \n' ' ')
	for node in a:{software,i210,i226} sw:{software,ls1028a}; do
		nic=${node#*:} wanted=0
		[[ " $* " != *" $node "* ]] || wanted=1
		expect_status $wanted rehearse "${node%:*}" "$nic"
		((!wanted)) || [[ $summary == *"gh2d will refuse ${node%:*}:"* ]] ||
			fail "no warning of $node in: $summary"
	done
	(($#)) || [[ $summary != *Warning* ]] || fail "a false warning in: $summary"
	run echo "$summary"
}

step "nothing to warn of"
expect_warnings "$(star 'slot: 500us, guard: 102us,' 'size: 100')"

step "a slot, and a guard, too short for a Linux switch"
expect_warnings "$(star 'slot: 125us,' 'size: 100')" sw:software
expect_stdout "sw:t1 as a Linux switch: a slot of 125 us is too short"
expect_warnings "$(star 'slot: 200us,' 'size: 1500, frames: 7')" sw:software
expect_stdout "guard: 102 us"

step "a lead that no NIC can work with"
expect_warnings "$(star 'slot: 500us, guard: 102us, lead: 10us,' 'size: 100')" a:{software,i210,i226}
expect_stdout "gh2d will refuse a:t0: lead is 10 us"

step "a talker that is too full for software mode"
expect_warnings "$(star 'slot: 125us,' 'size: 1500, frames: 7')" a:software sw:software
expect_stdout "gh2d will refuse a:t0 in software mode, or on an i225 or i226 that uses launch times"

step "each of a node's faults"
expect_warnings "$(star 'slot: 125us, speed: 100M, blocking: 200, guard: 4us,' 'size: 100')" \
	sw:{software,ls1028a}
expect_stdout "which guard must cover"
expect_stdout "too short for forwarding in software"

step "the chosen slot suits a Linux switch if that costs no stream"
expect_warnings "$(star '' 'size: 100')"
expect_stdout "Chose a slot of 200 us"
expect_warnings "$(star '' 'size: 100, deadline: 600us')" sw:software
expect_stdout "Chose the usual slot"

step "a guard that is meant for a Linux switch rules shorter slots out"
star 'guard: 102us,' 'size: 100, deadline: 600us' >net.yaml
expect_status 3 gh2 plan net.yaml
expect_stdout "No slot that the nodes can run admits any stream"

step "a switch with a vendor's port names runs no gh2d"
star 'slot: 125us,' 'size: 100' | sed 's|sw:t|sw:Gi0/|g' >net.yaml
expect_status 0 gh2 plan net.yaml
expect_no_output Warning
sed -i 's|a:t0|a:a-name-of-16-bytes|' net.yaml
expect_status 0 gh2 plan net.yaml
expect_stdout "no interface of Linux can have"
