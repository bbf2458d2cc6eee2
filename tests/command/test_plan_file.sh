#!/bin/bash
# Version 1 files keep opening with the same digest, and gh2 verify tells good plans from bad.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
frozen=tests/fixtures/version-1

documented_digest() {
	jq -r -f tests/support/digest.jq "$1" | sha256sum | cut -c 1-32
}

step "the frozen plan"
expect_status 0 gh2 verify $frozen/plan.json
expect_stdout "3 of 4 streams admitted, digest 63e93042f3a41f7dd0a1f4d85e418539"
expect_equal "$(documented_digest $frozen/plan.json)" 63e93042f3a41f7dd0a1f4d85e418539

step "the frozen network still means the network in that plan"
expect_status 3 gh2 plan $frozen/network.yaml -o "$scratch/plan.json"
expect_equal "$(jq -cS .network "$scratch/plan.json")" "$(jq -cS .network $frozen/plan.json)"
expect_equal "$(documented_digest "$scratch/plan.json")" "$(jq -r .digest "$scratch/plan.json")"

step "a plan's network is a network file"
jq .network $frozen/plan.json >"$scratch/network.json"
expect_status 3 gh2 plan "$scratch/network.json" -o "$scratch/again.json"
expect_same_file "$scratch/again.json" "$scratch/plan.json"

step "a plan survives other tools: any order, escapes, new keys, UTF-16, a pipe"
jq -aS '.streams |= reverse | .streams[].route |= reverse | .later = [{}]' $frozen/plan.json |
	iconv -t UTF-16 | expect_status 0 gh2 verify --json /dev/stdin
expect_json '. == {valid: true, errors: [], digest: "63e93042f3a41f7dd0a1f4d85e418539", admitted: 3, rejected: 1}'

# edited STATUS JQ-FILTER MESSAGE
edited() {
	jq "$2" $frozen/plan.json >"$scratch/edited.json"
	expect_status "$1" gh2 verify "$scratch/edited.json"
	expect_stderr "$3"
}

step "broken plans exit 1"
edited 1 '.streams[2].send_slot = 9' 'stream "setpoints": its latency of 1.45 ms is over its deadline'
edited 1 '.streams[0].send_slot = -1' 'stream "belt": its send slot is out of range'
edited 1 '.streams[0].mac = "03:00:00:00:00:77"' "the digest does not match"
edited 1 'del(.streams[0])' 'stream "belt" is neither admitted nor rejected'
edited 1 '.rejected += [{name: "belt", reason: "?"}]' 'stream "belt" is in the plan twice'
edited 1 '.streams[0].name = "other"' 'stream "other" is not in the network'
edited 1 '.streams[0].route[1][1] = "sw2:p0"' 'the network has no link from "sw3:p1" to "sw2:p0"'
edited 1 'del(.streams[0].route[1])' "not connected to its talker"
edited 1 'del(.links[0])' "its peak is 724 B, but the plan says 0"
edited 1 '.lineage.retired[0].frames = 9' "may change to it in any order, but"
expect_status 1 gh2 verify "$scratch/edited.json" --json
expect_json '.valid == false and (.errors[0] | contains("any order"))'

step "files that are no plan exit 2"
edited 2 '.version = 2' 'edited.json:2:14: version: found "2"; expected 1; a later format needs a later gh2'
edited 2 'del(.streams[0].phase_ns)' '"phase_ns" is missing'
edited 2 '.streams[0].route[0] = 1' "expected a pair of ports"
edited 2 '[.]' "expected a plan"
head -n 20 $frozen/plan.json >"$scratch/cut.json"
expect_status 2 gh2 verify "$scratch/cut.json"
expect_stderr "cut.json:21:1: not valid JSON: found the end of the file"
# Columns count characters, and each kind of line end counts once.
printf '{"slot_ns": 1,\r\n"a": 1,\r"b": 1,\n "é€": "\\u00e9", "version": 2}' \
	>"$scratch/places.json"
expect_status 2 gh2 verify "$scratch/places.json"
expect_stderr "places.json:4:29: version"
expect_status 2 gh2 verify $frozen/network.yaml
expect_stderr "found a network file; expected a plan"
expect_status 2 gh2 verify "$scratch/absent.json"

step "an output keeps its mode and its link, and nothing is left beside it"
mkdir "$scratch/out"
install -m 600 /dev/null "$scratch/out/target"
ln -s target "$scratch/out/link"
expect_status 3 gh2 plan $frozen/network.yaml -o "$scratch/out/link"
expect_same_file "$scratch/out/target" "$scratch/plan.json"
expect_equal "$(stat -c %a "$scratch/out/target")" 600
(
	trap '' XFSZ
	ulimit -f 2
	expect_status 1 gh2 report $frozen/plan.json -o "$scratch/out/link"
)
expect_stderr "cannot write: File too large"
expect_same_file "$scratch/out/target" "$scratch/plan.json"
expect_equal "$(cd "$scratch/out" && echo *)" "link target"
