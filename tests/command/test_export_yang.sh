#!/bin/bash
# gh2 export yang, validated against the IEEE modules and read back through them.
. tests/support/shell.sh
. tests/support/export_network.sh
need yanglint
models=$(realpath -m "${YANG_MODELS:-../shared/data/yang}")
[[ -f $models/ieee802-dot1q-sched.yang ]] || skip "no IEEE 802.1Q modules in $models (YANG_MODELS)"
manual=$PWD/docs/switches.md
cd "$scratch"

lint() {
	yanglint -p "$models" "$models"/{ietf-interfaces,iana-if-type}.yang \
		"$models"/ieee802-dot1q-{bridge,sched,sched-bridge,psfp,psfp-bridge}.yang \
		"$models"/ieee802-dot1cb-stream-identification.yang "$@"
}

export_network "slot: 125us" "sync: 2us" >network.yaml
expect_status 0 gh2 plan network.yaml -o plan.json

step "a whole datastore"
expect_status 0 gh2 export yang plan.json --node "$odd_switch" --port swp10=24 --port swp2=2 \
	--port "$odd_port=1" -o switch.xml
expect_status 0 lint -t config -f json switch.xml
jq 'walk(if type == "object" then with_entries(.key |= sub(".*:"; "")) else . end)' \
	"$stdout" >read.json
holds() {
	expect_json "$1" read.json --arg port "$odd_port"
}
# shellcheck disable=SC2016 # jq's variables
{
	holds '[.interfaces.interface[].name] | sort == [$port, "swp10", "swp2"]'
	holds '[.interfaces.interface[]."bridge-port"."gate-parameter-table" |
		[."gate-enabled", ."admin-cycle-time"[], ."admin-base-time".seconds,
		 (."admin-control-list"[][] | ."time-interval-value", ."gate-states-value")]] | unique ==
		[[true, 1, 4000, "0", 2000, 63, 123000, 191, 2000, 63, 123000, 127]]'
	holds '[."stream-identity"[] | [.handle, ."out-facing"."input-port"[],
		(."null-stream-identification" | ."destination-mac", .vlan)]] ==
		[[1, "swp10", "03-00-00-00-00-01", 100], [2, "swp2", "02-00-00-00-00-02", 7]]'
	component='.bridges.bridge[0].component[0]'
	# Class 7 opens in even slots (191), so it takes what arrives in odd ones.
	holds "$component"' | [."stream-gates"."stream-gate-instance-table"[0]."admin-control-list"[][] |
		."time-interval-value", ."ipv-spec"] == [125000, "six", 125000, "seven"]'
	holds "$component"' | [."stream-filters"[][] |
		[."stream-handle", ."priority-spec", ."stream-gate-ref"]] == [[1, "six", 1],
		[2, "three", 1], [null, "three", 3], [null, "six", 2], [null, "seven", 2]]'
	holds "$component"' | [."filtering-database"."filtering-entry"[] | [.vids, (."port-map"[] |
		select(."static-filtering-entries"."control-element" == "forward") | ."port-ref")] |
		sort] == [[1, 2, "100"], [24, "7"]]'
	holds "$component"' | [."filtering-database"."vlan-registration-entry"[] |
		[.vids, ."port-map"[]."port-ref"] | sort] == [[2, 24, "7"], [1, 2, 24, "100"]]'
}

step "the validator does refuse a list that is longer than the device's limit"
sed 's/<supported-list-max>4/<supported-list-max>3/' switch.xml >broken.xml
run lint -t config broken.xml
((status != 0)) || fail "yanglint accepted a broken file"

step "an edit-config request, which leaves the device's own leaves alone"
expect_status 0 gh2 export yang plan.json --node far --edit-config --bridge 'a<b' --port up=1 --port down=2
expect_match '^<rpc xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
expect_stdout "<name>a&lt;b</name>"
expect_no_output supported-
expect_no_output bridge-type
sed '1,/<config>/d; /<\/config>/,$d' "$stdout" >edit.xml
expect_in_file edit.xml "<gate-parameter-table"
expect_status 0 lint -t edit edit.xml

step "one address in two VLANs, one stream asynchronous, and no port numbers"
export_network "slot: 125us" | sed 's/03:00:00:00:00:01/02:00:00:00:00:02/; s/period: 4ms/period: 60Hz, asynchronous: true/' >network.yaml
expect_status 0 gh2 plan network.yaml -o plan.json
expect_status 0 gh2 export yang plan.json --node "$odd_switch" -o switch.xml
expect_status 0 lint -t config -f json switch.xml
expect_json '[.. | ."filtering-entry"? | arrays[] | [.address, .vids]] ==
	[["02-00-00-00-00-02", "100"], ["02-00-00-00-00-02", "7"]]'

step "the manual names the revisions that were validated against"
for module in ieee802-dot1q-{bridge,sched,sched-bridge,psfp,psfp-bridge} ieee802-dot1cb-stream-identification; do
	revision=$(awk '$1 == "revision" { print $2; exit }' "$models/$module.yang")
	expect_in_file "$manual" "$module@$revision"
done
