#!/bin/bash
# Which plan the agent runs: across restarts, reloads, broken files and a disk that takes nothing.
# Its port never appears, so this needs namespaces but no taprio.
# seconds: 15
if [[ ! -v IN_NAMESPACES ]]; then
	unshare -rnm true 2>/dev/null || { echo "namespaces are not allowed here" && exit 77; }
	IN_NAMESPACES=yes exec unshare -rnm "$0"
fi
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

mount -t tmpfs run /run
export GH2_SOCKET=/run/gh2/control WAIT_INTERVAL=0.02
config=$scratch/network.yaml state=/run/state agent=
mkdir $state
mount -t tmpfs -o size=256k state $state

# network [STREAM...]: two streams fill a slot, so a fresh plan moves them for a third.
network() {
	printf '%s\n' "slot: 125us" "queue: 2500" "hosts: [plc, other, drive]" "switches: [sw]" \
		"links: [[plc:eth0, sw:p0], [other:eth0, sw:p1], [drive:eth0, sw:p2]]" "streams:"
	printf -- '- {listeners: drive, period: 2ms, phase: 0, %s}\n' \
		"name: m, talker: plc, size: 1200" "name: n, talker: other, size: 1100" "$@"
}

answers() {
	[[ -n $(gh2 status --json) ]]
}

stop_agent() {
	[[ -z $agent ]] || { kill "$agent" && wait "$agent"; } || fail "gh2d failed: $(<"$scratch/log")"
	agent=
}

restart() {
	stop_agent
	gh2d --config "$config" --node plc --state-dir $state --keep-tai-offset \
		--ptp-socket /run/none 2>"$scratch/log" &
	agent=$!
	wait_until 20 answers
}

digest() {
	jq -r .digest "$scratch/$1.json"
}

# expect_plan NAME ORIGIN CONFIGURED_STATE
expect_plan() {
	expect_status 1 gh2 status --json
	expect_json ".plan | .digest == \"$(digest "$1")\" and .origin == \"$2\" and .configured.state == \"$3\""
}

runs() {
	[[ $(gh2 status --json | jq -r .plan.digest) == "$(digest "$1")" ]]
}

# reload TEXT: by SIGHUP, until the log has that.
reload() {
	: >"$scratch/log"
	kill -HUP "$agent"
	wait_until 20 grep -qaF -- "$1" "$scratch/log"
}

at_exit stop_agent
network >"$scratch/first.yaml"
network "name: big, talker: plc, size: 1500" >"$scratch/more.yaml"
network "name: z, talker: plc, size: 64" >"$scratch/small.yaml"
for name in first more small; do
	gh2 plan "$scratch/$name.yaml" -o "$scratch/$name.json" >/dev/null
done
gh2 plan "$scratch/more.yaml" --from "$scratch/first.json" -o "$scratch/careful.json" >/dev/null

step "with nothing stored, a broken file or a strange node is the end"
echo "hosts: [" >"$config"
expect_status 2 gh2d --config "$config" --node plc --state-dir $state
expect_output "network.yaml:2"
cp "$scratch/first.yaml" "$config"
expect_status 2 gh2d --config "$config" --node nobody --state-dir $state
expect_output "--node"
expect_status 1 gh2 status
expect_output "start gh2d"

step "a broken file at boot: the last good plan runs, loudly"
restart
expect_plan first configured running
expect_status 1 gh2 rollback
expect_output "no previous plan"
echo "hosts: [" >"$config"
restart
expect_plan first configured broken
expect_status 1 gh2 status
expect_output "THE LAST GOOD PLAN RUNS"
expect_status 1 gh2 status --prometheus
expect_output "gh2_configuration_broken 1"

step "SIGHUP takes a file that moves nothing, and refuses one that does"
cp "$scratch/more.yaml" "$config"
reload "use gh2 plan --from"
expect_plan first configured changed
expect_status 1 gh2 apply "$scratch/more.yaml"
expect_output "--from"
cp "$scratch/small.yaml" "$config"
reload "runs now"
expect_plan small configured running
expect_status 0 gh2 rollback
expect_plan first applied overridden

step "a plan that other nodes must take at the same moment needs --at"
expect_status 1 gh2 apply "$scratch/more.json"
expect_output "the same --at"
expect_status 2 gh2 apply "$scratch/more.json" --at tomorrow
expect_status 1 gh2 apply "$scratch/more.json" --at "2001-01-01 00:00Z"
expect_output "is past"
jq '.streams[0].send_slot += 1' "$scratch/careful.json" >"$scratch/forged.json"
expect_status 1 gh2 apply "$scratch/forged.json"
expect_plan first applied overridden

step "a port that is not there is refused; and a node with no sync still keeps to its time"
sed 's/plc:eth0/plc:ethO/' "$scratch/first.yaml" >"$scratch/typo.yaml"
gh2 plan "$scratch/typo.yaml" --from "$scratch/first.json" -o "$scratch/typo.json" >/dev/null
expect_status 0 gh2 diff "$scratch/first.json" "$scratch/typo.json"
expect_output "by plc:ethO > sw:p0"
expect_status 1 gh2 apply "$scratch/typo.json" --at +1s
expect_output "ethO: the plan sends on this port, and there is no such interface"
expect_status 0 gh2 apply "$scratch/typo.json" --at +1s --force
wait_until 20 runs typo
run gh2 doctor
expect_output ethO
expect_status 0 gh2 rollback --at +1s --force
wait_until 20 runs first

step "a staged plan shows, survives a restart, and can be cancelled"
expect_status 0 gh2 apply "$scratch/more.json" --at "2199-01-01 12:00+01:00"
expect_output "--at 2199-01-01T11:00:00Z"
restart
expect_status 1 gh2 status --json
expect_json ".plan.staged | .digest == \"$(digest more)\" and .at == \"2199-01-01T11:00:00Z\""
expect_status 1 gh2 apply "$scratch/careful.json"
expect_output "--cancel"
expect_status 0 gh2 apply --cancel
restart
expect_status 1 gh2 status --json
expect_json '.plan.staged == null'

step "an applied plan wins over the configured file, after a reboot too"
expect_status 0 gh2 apply "$scratch/careful.json"
cp "$scratch/first.yaml" "$config"
stop_agent
rm -r /run/gh2
restart
expect_plan careful applied changed
expect_status 1 gh2 status
expect_output "wins over"
expect_status 0 gh2 rollback
expect_status 0 gh2 rollback
expect_equal "$(find $state -type f | wc -l)" 3 "the number of stored files"

step "the file that an applied plan was made for does not replace it"
cp "$scratch/more.yaml" "$config"
reload "nothing new"
expect_plan careful configured running

step "nor does a planner that would now choose other offsets, until the file changes"
[[ $(digest careful) != "$(digest more)" ]] || fail "the two plans are the same"
echo "# only a comment" >>"$config"
restart
expect_plan careful configured running

step "a restart does not bring a staged plan forward, even if that is now the configured file"
expect_status 0 gh2 apply "$scratch/more.json" --at +1h
cp "$scratch/more.json" "$config"
restart
expect_plan careful configured running
expect_status 0 gh2 apply --cancel

step "a reload that is staged and cancelled can be made again"
expect_status 0 gh2 apply --reload --at +1h
expect_status 0 gh2 apply --cancel
expect_status 0 gh2 apply --reload --at +1h
expect_output "is staged"
expect_status 0 gh2 apply --cancel

step "under a running talker, a restart takes a changed file by the rules of a reload"
gh2 talk m 2>"$scratch/talker" >/dev/null &
talker=$!
wait_until 20 grep -q waiting "$scratch/talker"
restart
wait_until 20 grep -q "the same --at" "$scratch/log"
expect_plan careful configured changed
kill $talker
wait $talker || true
cp "$scratch/more.yaml" "$config"
restart

step "a full or read-only disk refuses a change, and spoils nothing"
cat /dev/zero 2>/dev/null >$state/filler || true
expect_status 1 gh2 apply "$scratch/first.json"
expect_output "No space left"
rm $state/filler
mount -o remount,ro $state
expect_status 1 gh2 apply "$scratch/first.json"
expect_output "Read-only"
expect_status 1 gh2 apply "$scratch/careful.json"
expect_output "Read-only"
expect_plan careful configured running
restart
expect_plan careful configured running

step "but the agent starts on it, and says what it could not store"
cp "$scratch/small.yaml" "$config"
restart
expect_plan small configured running
expect_json '.plan.state_problem | test("Read-only")'
mount -o remount,rw $state
wait_until 20 grep -q "stored again" "$scratch/log"

step "applying the plan that runs pins it"
expect_status 0 gh2 apply "$scratch/small.json"
cp "$scratch/first.yaml" "$config"
restart
expect_plan small applied changed

step "a damaged state gives way to the configured file and loses no plan; a later release's stays"
stop_agent
echo "{" >$state/state.json
restart
expect_plan first configured running
expect_status 0 gh2 verify "$state/kept-$(digest small)"-*.json
stop_agent
echo '{"version": 2}' >$state/state.json
expect_status 2 gh2d --config "$config" --node plc --state-dir $state
expect_output "a later release"

step "a state folder of format 1 opens whole"
rm $state/*
cp tests/system/state-v1/* $state
restart
expect_status 1 gh2 status --json
expect_json '.plan | .origin == "applied" and .state_problem == null and .digest == "184291ec7d3468bd173551c900cbd964" and
	.previous == "07fd98c02c70ad0f6b2c0844580222d9" and .staged.digest == "6f8a162685b44d50ed54bc76d282b987" and .staged.at == "2199-01-01T11:00:00Z"'
