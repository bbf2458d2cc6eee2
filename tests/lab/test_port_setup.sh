#!/bin/bash
# Ports that are not what the plan assumes: the MTU, or a VLAN, bridge or bond in a port's place.
# seconds: 30
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/faults.sh

lab_prepare() {
	cell_plan "- {name: long, size: 1522, period: 5ms}"
	sed s/plc:eth0/plc:upper/ "$scratch/network.yaml" >"$scratch/upper.yaml"
}
lab_enter 6.12

status_names() {
	[[ $(on plc gh2 status --json) == *"$1"* ]]
}

# both_say CONFIG CAUSE CURE
both_say() {
	wait_until 5 status_names "$2"
	expect_status 1 on plc gh2 status
	expect_words "$2"
	expect_words "$3"
	expect_no_output "itself grandmaster"
	expect_status 1 on plc gh2 doctor --config "$1" --node plc --ptp-socket "$scratch/plc/ptp4l"
	expect_match "^failed .*$2"
	expect_words "cure: $3"
	expect_no_output "use another NIC"
	expect_equal "$(grep -c 'cure: [a-z]' "$stdout")" "$(grep -cE '^(failed|warning)' "$stdout")" \
		"the number of cures"
}

cell_start

step "jumbo frames that blocking does not allow for"
port_set plc:eth0 mtu 9000
both_say "$scratch/plan.json" "its MTU of 9000" "raise blocking to 9042, or lower the MTU to 1500"

step "an MTU that is too small for a stream, at either end"
port_set plc:eth0 mtu 1400
both_say "$scratch/plan.json" "its MTU of 1400 is too small" "raise the MTU to 1500, or lower"
port_set drive:eth0 mtu 1400
run on drive gh2 doctor --config "$scratch/plan.json" --node drive
expect_words 'failed eth0 mtu eth0: its MTU of 1400 is too small for the 1522 B frames of stream "long"'
port_set drive:eth0 mtu 1500
port_set plc:eth0 mtu 1500
agent_wait plc
expect_status 0 on plc gh2 teardown
finish gh2d-plc
rm -r "$scratch/plc/state"
agent_start plc "$scratch/upper.yaml"

step "a VLAN"
ip -n plc link add link eth0 name upper type vlan id 5
both_say "$scratch/upper.yaml" "it is a VLAN interface" \
	"name eth0 in \`links\`, and give its streams \`vlan: 5\`"
ip -n plc link delete upper

for kind in bridge bond; do
	step "a $kind"
	ip -n plc link add name "$kind" type "$kind"
	port_set plc:eth0 down
	port_set plc:eth0 master "$kind"
	port_set plc:eth0 up
	port_set "plc:$kind" name upper
	both_say "$scratch/upper.yaml" "it is a $kind interface" "name eth0 in \`links\`"
	expect_status 0 tc -n plc qdisc show
	expect_no_output etf
	ip -n plc link delete upper
done
