#!/bin/bash
# The verdict of gh2-acceptance, on captures that the simulated NIC never makes.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

# frame NS LENGTH ADDRESS PERIOD: as gh2 capture prints it, that far into the second 1000.
frame() {
	printf '1000.%09d %d %s 88b5 %d\n' "$@"
}

first() {
	frame $((due_ns + $1)) 252 03:00:00:00:00:01 1000000
}

ping_at() {
	frame $((due_ns + $1)) 1476 33:33:00:00:00:01 0
}

# Judges standard input, with a second stream's frame that is on time. A ping takes 12 us.
verdict() {
	{ cat && frame $((due_ns + 125100)) 252 03:00:00:00:00:02 1000000; } >"$scratch/frames.txt"
	work=$scratch period_ns=1000000 sync_ns=1000 talker=eth1 bash -c '
		declare -A setting=([periods]=1 [limit]=2000)
		gh2() { cat "$work/agent.json"; }
		eval "$(sed -n "/^list_frames/,/^read_arguments/p" scripts/gh2-acceptance | head -n -1)"
		judge_capture' | tail -n 1 || true
}

# port_releases_by RELEASE
port_releases_by() {
	jq -n --arg release "$1" '{ports: [{mode_text: "i226", $release, first_launch_ns: 20000,
		speed_bps: 1000000000}]}' >"$scratch/agent.json"
}

port_releases_by launch-time
due_ns=20000
jq -n '{slot_ns: 125000, streams: [{mac: "03:00:00:00:00:01", send_slot: 0},
	{mac: "03:00:00:00:00:02", send_slot: 1}]}' >"$scratch/plan.json"

expect_equal "$(first 100 | verdict)" PASS "a frame on time"
expect_equal "$(first 9000 | verdict)" FAIL "a late frame"
expect_equal "$({ ping_at -3000 && first 9000; } | verdict)" PASS "a frame that had to wait"
expect_equal "$({ first 9000 && ping_at -3000; } | verdict)" PASS "the same, captured first"
expect_equal "$({ ping_at 80000 && first 50000; } | verdict)" FAIL "a late frame, captured last"
expect_equal "$({ ping_at 48000 && first 60000; } | verdict)" FAIL "a frame that let a ping go first"
expect_equal "$({ ping_at -30000 && first 9000; } | verdict)" FAIL "a late frame, long after a ping"

port_releases_by gate
expect_equal "$(first 100 | verdict)" FAIL "frames that leave long after their gate has opened"
due_ns=1000
expect_equal "$(first 100 | verdict)" PASS "frames that leave as their gate opens"
expect_equal "$(first 250100 | verdict)" FAIL "a frame that leaves at the next opening"

step "gh2 capture names what is wrong with its port"
expect_status 2 gh2 capture no-such-port
expect_stderr 'there is no interface "no-such-port"'
