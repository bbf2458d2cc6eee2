#!/bin/bash
# A link's `lldp` key: it reaches the plan and the digest only where it is used.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

# plan_with STATUS NAME [KEY]
plan_with() {
	cat >"$scratch/$2.yaml" <<-YAML
		slot: 125us
		hosts: [plc, drive]
		switches: [sw1]
		links:
		  - [drive:eth0, sw1:swp1]
		  - {endpoints: [sw1:swp0, plc:eth1], ${3:-}}
		streams: [{name: s, talker: plc, listeners: drive, size: 128, period: 1ms}]
	YAML
	expect_status "$1" gh2 plan "$scratch/$2.yaml" -o "$scratch/$2.json"
}

digest() {
	jq -r .digest "$scratch/$1.json"
}

plan_with 0 plain
expect_json '[.network.links[] | has("lldp")] == [false, false]' "$scratch/plain.json"
plan_with 0 one "lldp: sw1:Gi1/1"
expect_json '[.network.links[].lldp] == [null, ["sw1:Gi1/1"]]' "$scratch/one.json"
plan_with 0 both "lldp: [sw1:Gi1/1, 'plc:02:00:00:00:00:01']"
expect_json '.network.links[1].lldp == ["plc:02:00:00:00:00:01", "sw1:Gi1/1"]' "$scratch/both.json"
expect_equal "$(for name in plain one both; do digest $name; done | sort -u | wc -l)" 3 "the digests"
expect_equal "$(jq -r -f tests/support/digest.jq "$scratch/both.json" | sha256sum | cut -c 1-32)" \
	"$(digest both)" "the documented digest"
expect_status 0 gh2 verify "$scratch/both.json"
expect_status 0 gh2 diff "$scratch/plain.json" "$scratch/both.json"
expect_output "1 untouched"

plan_with 2 bad "lldp: Gi1/1"
expect_output 'bad.yaml:6:45: lldp: found "Gi1/1"; expected node:interface'
plan_with 2 bad "lldp: drive:Gi1/1"
expect_output 'lldp: found "drive"; expected one name each for "plc" and "sw1"'
plan_with 2 bad "lldp: [sw1:a, sw1:b]"
expect_output 'lldp: found "sw1" again'
plan_with 2 bad "lldp: {sw1: Gi1/1}"
expect_output "no space after the colon"
