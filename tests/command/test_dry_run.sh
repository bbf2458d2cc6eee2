#!/bin/bash
# gh2d --dry-run on a machine that has none of the ports, and the commands with no agent.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

export GH2_SOCKET=$scratch/control
cat >"$scratch/network.yaml" <<-'EOF'
	slot: 125us
	hosts: [plc, drive, cam]
	links: [[plc:tsn-a, drive:tsn-a], ["plc:$(it's)", cam:tsn-a]]
	streams:
	  - {name: x, talker: plc, listeners: [drive, cam], size: 128, period: 1ms}
EOF
dry_run=(gh2d --config "$scratch/network.yaml" --state-dir "$scratch/state" --dry-run)

step "each chip gets its own qdiscs"
expect_status 0 "${dry_run[@]}" --node plc
expect_match "dev tsn-a root .* taprio .* base-time 0( sched-entry S 0. 125000){2} flags 0x1 clockid CLOCK_TAI"
expect_output "(degraded)"
expect_no_output " offload"
expect_status 0 "${dry_run[@]}" --node plc --nic i225
expect_match "dev tsn-a root .* map( 3){7} 2( 3){4} 0 1 3 3 queues 1@0 1@1 1@2 1@3 base-time 1000( sched-entry S 0[de] 115000 sched-entry S 0c 10000){2} flags 0x2$"
expect_output "dev tsn-a parent 6732:2 etf clockid CLOCK_TAI delta 120664 skip_sock_check"
expect_status 0 "${dry_run[@]}" --node plc --nic stmmac
expect_output "never run on this chip"
expect_match "dev tsn-a root .* map( 0){7} 1( 0){4} 3 2 0 0 queues 1@0 1@1 1@2 1@3 base-time 1000 sched-entry S 0b 57500 "
expect_status 1 "${dry_run[@]}" --node plc --nic stmmac --launch-times
expect_output "start gh2d without --launch-times"
expect_status 0 "${dry_run[@]}" --node plc --nic i210 --delta 250us
expect_output "delta 250000 offload"
expect_status 1 "${dry_run[@]}" --node plc --nic i210 --delta 1ms
expect_output "raise lead to 1.02 ms or more, or lower --delta"
expect_status 2 "${dry_run[@]}" --node plc --nic i210 --delta 1s
expect_status 0 "${dry_run[@]}" --node plc --nic i225 --launch-times
expect_match "dev tsn-a root .* queues 1@0 1@1 1@2 1@3 base-time 0 sched-entry S 0d 125000 sched-entry S 0e 125000 flags 0x2$"
expect_output "dev tsn-a parent 6732:2 etf clockid CLOCK_TAI delta 20000 offload"
expect_status 0 "${dry_run[@]}" --node plc --nic tsn-a=i210 --nic i226
expect_match "dev tsn-a root .* mqprio .* hw 0$"
expect_match "it.* taprio .* flags 0x2$"

step "names stay names in the script"
cp "$stdout" "$scratch/script"
# shellcheck disable=SC2016 # for the inner shell
run bash -c 'tc() { echo "$4"; }; . "$1"' - "$scratch/script"
expect_equal "$(sort -u "$stdout")" $'$(it\'s)\ntsn-a' "the interfaces that tc is given"

step "it changes nothing, and refuses what the agent would"
[[ ! -e $scratch/state && ! -e $GH2_SOCKET.d ]] || fail "the dry run left files"
expect_status 0 "${dry_run[@]}" --node drive
expect_output "nothing to program"
expect_status 0 "${dry_run[@]}" --node plc --nic eth9=i210
expect_stderr "no effect on eth9"
expect_status 2 "${dry_run[@]}" --node plc --nic i211
echo "lead: 10us" >>"$scratch/network.yaml"
expect_status 1 "${dry_run[@]}" --node plc
expect_output "tsn-a: lead is 10 us"

step "a slot that is too full is refused, as gh2 plan foretells"
cat >"$scratch/network.yaml" <<-'EOF'
	{slot: 125us, hosts: [a, b], links: [[a:tsn0, b:tsn0]],
	 streams: [{name: x, talker: a, listeners: b, size: 1500, frames: 7, period: 10ms}]}
EOF
expect_status 0 gh2 plan "$scratch/network.yaml"
expect_stdout "gh2d will refuse a:tsn0"
expect_status 1 "${dry_run[@]}" --node a --nic software
expect_status 1 "${dry_run[@]}" --node a --nic i226 --launch-times
expect_status 0 "${dry_run[@]}" --node a --nic i226
expect_status 0 "${dry_run[@]}" --node a --nic i210
sed -i 's/frames: 7/frames: 6/' "$scratch/network.yaml"
expect_status 0 gh2 plan "$scratch/network.yaml"
expect_no_output refuse
expect_status 0 "${dry_run[@]}" --node a --nic i226 --launch-times

step "a switch that talks needs no room for launch times on its other ports"
cat >"$scratch/network.yaml" <<-'EOF'
	slot: 500us
	guard: 102us
	hosts: [a, b, c]
	switches: [pc]
	links: [[pc:tsn0, a:tsn0], {endpoints: [pc:tsn1, b:tsn0], speed: 100M},
	        {endpoints: [pc:tsn2, c:tsn0], speed: 10M, guard: 200us}]
	streams:
	  - {name: through, talker: a, listeners: b, size: 1100, frames: 3, period: 4ms}
	  - {name: own, talker: pc, listeners: a, size: 64, period: 4ms}
EOF
expect_status 0 "${dry_run[@]}" --node pc --nic i226

step "the gaps between a talker's frames count against a software switch's guard"
cat >"$scratch/network.yaml" <<-'EOF'
	{slot: 500us, hosts: [a, b], switches: [sw], links: [[sw:tsn0, a:tsn0], [sw:tsn1, b:tsn0]],
	 streams: [{name: x, talker: a, listeners: b, size: 64, frames: 30, period: 4ms}]}
EOF
expect_status 1 "${dry_run[@]}" --node sw
expect_output "only 26.504 us is sure to be left"

step "with no agent"
for command in status "talk x" listen rollback; do
	# shellcheck disable=SC2086 # a command and its operand
	expect_status 1 gh2 $command
	expect_output "start gh2d"
done
expect_status 1 gh2 status --prometheus
expect_output "gh2_up 0"
expect_status 0 gh2 teardown
