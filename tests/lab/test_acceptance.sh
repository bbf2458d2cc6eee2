#!/bin/bash
# The integrators' script passes on the real drivers, at its default settings, and fails where it
# must. It leaves the system clock and the ports as it found them.
# seconds: 100
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/simnic.sh

lab_prepare() {
	simnic_build 6.1 6.12
}
lab_enter --vm 6.1 6.12

clock_setting() {
	grep -m 4 '\.offset' /proc/timer_list
}

# expect_pass CHIP
expect_pass() {
	local before
	step "an $1 passes"
	simnic_load "$1"
	before=$(clock_setting)
	expect_status 0 scripts/gh2-acceptance --periods 500 sim0 sim1
	cat "$stdout"
	expect_match "^sim0: $1 "
	expect_stdout "1000 due, 1000 seen, 1000 in their slot"
	expect_equal "$(tail -n 1 "$stdout")" PASS
	expect_equal "$(clock_setting)" "$before" "the system clock"
	expect_status 0 bash -c 'tc qdisc show dev sim0; ip -brief link show up'
	expect_no_output prio
	expect_no_output sim1
}

if [[ $LAB_KERNEL == 6.1 ]]; then
	expect_pass i225
	exit
fi

expect_pass i226

step "at a rhythm that meets the ordinary traffic, waiting for the wire is no launch error"
expect_status 0 scripts/gh2-acceptance --periods 1000 --slot 131 sim0 sim1
cat "$stdout"
expect_match "2000 in their slot, [1-9][0-9]* behind other traffic"

step "the kernel's timers cannot launch to within 2 us"
expect_status 1 scripts/gh2-acceptance --periods 50 --nic software sim0 sim1
cat "$stdout"
expect_match '^launch error.*: -[0-9]{5} to'
expect_stdout FAIL

simnic_remove
# Each reset then puts an i210's clock 37 s back.
labclock tai 37
expect_pass i210

step "gh2 capture turns timestamps on for as long as it runs, and refuses a port that has none"
hwstamp_ctl -i sim1 -t 0 -r 0 >/dev/null
ip link set dev sim0 up
ip link set dev sim1 up
expect_status 0 gh2 capture sim1 --count 1 --duration 10s
expect_match '^[1-9][0-9]+\.[0-9]{9} [0-9]+ 33:33:[0-9a-f:]+ 86dd [0-9]+$'
expect_status 0 hwstamp_ctl -i sim1
expect_stdout "rx_filter 0"
expect_status 1 gh2 capture lo
expect_stderr "lo: cannot timestamp every frame in hardware"

step "a port that is in use is left alone"
ip address add 192.0.2.1/24 dev sim1
expect_status 2 scripts/gh2-acceptance sim0 sim1
expect_stderr "sim1 is in use"
