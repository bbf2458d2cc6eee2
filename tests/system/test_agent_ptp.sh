#!/bin/bash
# What only linuxptp 4 or a large switch has, against a stand-in for ptp4l. The node only listens,
# so this needs namespaces but no taprio, and it has no right to touch a clock.
# seconds: 8
if [[ ! -v IN_NAMESPACES ]]; then
	unshare -rnmpf --mount-proc --kill-child true 2>/dev/null ||
		{ echo "namespaces are not allowed here" && exit 77; }
	IN_NAMESPACES=yes exec unshare -rnmpf --mount-proc --kill-child "$0" "$@"
fi
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

mount -t tmpfs run /run
ip link add eth0 type veth peer name far
export GH2_SOCKET=/run/gh2/control WAIT_INTERVAL=0.02
config=$scratch/network.yaml started=()
cat >"$config" <<'YAML'
{slot: 125us, hosts: [plc, drive], links: [["plc:eth0", "drive:eth0"]],
 streams: [{name: s, talker: drive, listeners: plc, size: 128, period: 2ms}]}
YAML

end_all() {
	((${#started[@]} == 0)) || { kill "${started[@]}" && wait; }
	started=()
	rm -f /run/ptp4l*
}

# stand_in SOCKET [SETTING...]
stand_in() {
	ptp4l_stand_in "/run/$1" eth0 "${@:2}" &
	started+=($!)
	wait_until 5 test -S "/run/$1"
}

start_agent() {
	gh2d --config "$config" --node plc --state-dir /run/state --keep-tai-offset \
		2>"$scratch/log" &
	started+=($!)
}

clock_is() {
	run gh2 status --json
	[[ -s $stdout ]] && jq -e ".clock | $1" "$stdout"
}

read_only_socket() {
	step "the read-only socket does not say which clock is steered, so it vouches for none"
	stand_in ptp4lro read_only=1
	start_agent
	wait_until 5 clock_is '.ptp.state == "SLAVE"'
	expect_json '.may_send == false and (.waiting_for | test("read-only socket"))'
	expect_status 1 gh2 doctor --config "$config" --node plc
	expect_match "failed +ptp4l-socket"
	step "and is left as soon as the other can be had"
	stand_in ptp4l
	wait_until 5 clock_is .synchronised
}

last_domain() {
	step "the last domain is found"
	stand_in ptp4l domain=255
	start_agent
	wait_until 5 clock_is '.synchronised and .ptp.domain == 255'
	run gh2 doctor --config "$config" --node plc
	expect_match "ok +ptp4l .*domain 255"
}

many_ports() {
	step "the port that follows is found among 64"
	stand_in ptp4l ports=64
	start_agent
	wait_until 5 clock_is '.synchronised and .ptp.port == "eth0"'
}

too_many_ports() {
	step "more ports than the agent can follow are named"
	stand_in ptp4l ports=129
	start_agent
	wait_until 5 clock_is '.waiting_for // "" | test("more than the 128 ports")'
}

virtual_clock() {
	step "a virtual clock is the one that is compared with CLOCK_TAI"
	stand_in ptp4l vclock=9999
	start_agent
	wait_until 5 clock_is '.ptp.state == "SLAVE"'
	expect_json '.may_send == false and (.waiting_for | test("/dev/ptp9999"))'
}

# impostor NAME ARGUMENT...: doctor goes by a process's name and command line.
impostor() {
	cp "$BASH" "$scratch/$1"
	"$scratch/$1" -c 'read -r _ <> <(:)' "${@:2}" &
	started+=($!)
	wait_until 5 grep -qx "$1" "/proc/$!/comm"
}

rivals_for_a_clock() {
	step "doctor names a phc2sys that fights ts2phc for a grandmaster's clock, and counts them"
	stand_in ptp4l vclock=9999 grandmaster=1
	impostor phc2sys -a -rr --transportSpecific=1
	run gh2 doctor --config "$config" --node plc
	expect_match "ok +phc2sys"
	impostor ts2phc
	run gh2 doctor --config "$config" --node plc
	expect_match "warning +phc2sys .*so does ts2phc"
	rm "$scratch/phc2sys"
	impostor phc2sys -s eth0 -w
	run gh2 doctor --config "$config" --node plc
	expect_match "warning +phc2sys-count +2 are running"
}

at_exit end_all
(($#)) || set -- read_only_socket last_domain many_ports too_many_ports virtual_clock \
	rivals_for_a_clock
for part; do
	end_all
	"$part"
done
