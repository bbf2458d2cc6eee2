#!/bin/bash
# Clients that misbehave harm neither the agent nor other clients, and listeners hear of changes.
# The agent's port never appears, so this needs namespaces but no taprio.
# seconds: 15
if [[ ! -v IN_NAMESPACES ]]; then
	# Only a real root can have a second user.
	isolate=(unshare -nm)
	((EUID == 0)) && "${isolate[@]}" true 2>/dev/null && export MEMBER=nobody || isolate+=(-r)
	"${isolate[@]}" true 2>/dev/null || { echo "namespaces are not allowed here" && exit 77; }
	IN_NAMESPACES=yes exec "${isolate[@]}" "$0" "$@"
fi
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

mount -t tmpfs -o size=2m,mode=755 run /run
ip link set lo up
export GH2_SOCKET=/run/gh2/control WAIT_INTERVAL=0.02
config=$scratch/network.yaml log=$scratch/log agent='' client='' member=() group=()
if [[ -v MEMBER ]]; then
	member=(setpriv --reuid "$MEMBER" --regid users --clear-groups) group=(--group users)
fi
chmod 755 "$scratch"
cp "$BUILD"/{gh2,tests/tools/rude_client} "$scratch"

# network STREAM...
network() {
	printf '%s\n' "slot: 125us" "hosts: [plc, drive]" "links: [[plc:eth0, drive:eth0]]" "streams:"
	printf -- '- {size: 100, period: 2ms, phase: 0, %s}\n' \
		"name: m, talker: plc, listeners: drive" "name: n, talker: plc, listeners: drive" "$@"
}

answers() {
	[[ -n $("$@" "$scratch/gh2" status --json) ]]
}

end() {
	[[ -z $1 ]] || { kill -KILL "$1" && wait "$1"; } 2>/dev/null || true
}

end_all() {
	end "$client"
	end "$agent"
	client='' agent=''
}

# With the limit on open files that systemd sets.
start_agent() {
	prlimit --nofile=1024: gh2d --config "$config" --node plc --state-dir "$scratch/state" \
		--keep-tai-offset --ptp-socket /run/none "${group[@]}" 2>>"$log" &
	agent=$!
	wait_until 20 answers
}

start_afresh() {
	end_all
	rm -rf /run/gh2 "$scratch/state" "$log"
	network "name: in, talker: drive, listeners: plc" >"$config"
	start_agent
}

# start_client TEXT COMMAND...: until it has printed that.
start_client() {
	end "$client"
	: >"$scratch/client"
	"${@:2}" >"$scratch/client" 2>&1 &
	client=$!
	wait_until 20 grep -q "$1" "$scratch/client"
}

misbehave() {
	start_client holding "${member[@]}" "$scratch/rude_client" "$@"
}

# The supervising thread is the one that takes signals.
expect_supervision() {
	: >"$log"
	kill -HUP "$agent"
	wait_until 5 grep -qa "nothing new" "$log"
}

expect_root_is_served() {
	expect_status 1 gh2 status --json
	expect_json '.node == "plc"'
}

change_to() {
	network "$@" >"$scratch/next.yaml"
	gh2 plan "$scratch/next.yaml" -o "$scratch/next.json" >/dev/null
	expect_status 0 gh2 apply "$scratch/next.json" --force
}

lingering_sockets() {
	step "a descriptor that is slow to close holds up nobody"
	kill -STOP "$agent"
	misbehave linger
	kill -CONT "$agent"
	expect_root_is_served
	expect_supervision
}

unread_replies() {
	step "replies that are never read lock out only their own user, who is named"
	misbehave unread 1100
	expect_root_is_served
	expect_in_file "$log" "turns away a client of user $("${member[@]}" id -u)"
	expect_equal "$(grep -c "turns away" "$log")" 1 "the number of complaints"
	if [[ -v MEMBER ]]; then
		expect_status 1 "${member[@]}" "$scratch/gh2" status
		expect_output "8 replies unread"
	fi
	expect_supervision
	end "$client"
	wait_until 5 answers "${member[@]}"
}

a_crowd() {
	local crowd=() pid i
	step "one user's programs may all start at once"
	kill -STOP "$agent"
	for ((i = 0; i < 100; i++)); do
		"${member[@]}" "$scratch/gh2" status --json >"$scratch/crowd-$i" &
		crowd+=($!)
	done
	kill -CONT "$agent"
	for pid in "${crowd[@]}"; do
		wait "$pid" || true
	done
	expect_equal "$(cat "$scratch"/crowd-* | jq -s length)" 100 "the number of answers"
}

listeners_are_woken() {
	step "an event loop hears of a new address, of a stream's end, and of a teardown with no agent"
	start_client listening gh2 listen in
	change_to "name: in, talker: drive, listeners: plc, mac: '03:00:00:00:00:42'"
	wait_until 5 grep -q "has a new address" "$scratch/client"
	start_client listening gh2 listen in
	end "$agent"
	start_agent
	change_to "name: other, talker: drive, listeners: plc"
	wait_until 5 grep -q "no longer comes" "$scratch/client"
	start_client listening gh2 listen other
	end "$agent"
	expect_status 0 gh2 teardown
	wait_until 5 grep -q "no longer comes" "$scratch/client"
}

wake_ups() {
	awk '/^(non)?voluntary_ctxt/ { sum += $2 } END { print sum }' "/proc/$client/status"
}

listeners_sleep() {
	local before
	step "and sleeps through a change that does not concern it"
	start_client listening gh2 listen in
	change_to "name: in, talker: drive, listeners: plc" "name: more, talker: drive, listeners: plc"
	wait_until 5 grep -q "^State:.S" "/proc/$client/status"
	sleep 0.1
	before=$(wake_ups)
	sleep 0.3
	expect_equal "$(wake_ups)" "$before" "the number of its wake-ups"
}

periods_fall_due() {
	(($(gh2 status --json | jq '.streams[1].missed.silenced') > 0))
}

scribbled_counters() {
	step "nonsense in a talker's counters reaches neither status nor the next sender"
	misbehave scribble m
	expect_root_is_served
	expect_json '[.streams[1] | .sent, .missed[]] | all(. >= 0)'
	start_client waiting gh2 talk m
	wait_until 5 periods_fall_due
}

grown_counters() {
	step "counters that fill the runtime folder are cut back, and other streams open"
	misbehave grow m
	start_client waiting gh2 talk n
	expect_in_file "$log" "cut back"
}

leased_counters() {
	step "a file lease on them holds up nobody"
	start_client holding rude_client lease m
	expect_root_is_served
	expect_json '.streams[1].open'
	expect_supervision
}

at_exit end_all
(($#)) || set -- lingering_sockets unread_replies a_crowd listeners_are_woken listeners_sleep \
	scribbled_counters grown_counters leased_counters
for part; do
	start_afresh
	"$part"
done
