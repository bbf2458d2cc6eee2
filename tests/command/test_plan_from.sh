#!/bin/bash
# gh2 plan --from, and the what-if options.
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh
cd "$scratch"

# pair STREAM...: two hosts on one link, whose slots hold 1000 B.
pair() {
	printf '%s\n' 'slot: 125us' 'lead: 0' 'overhead: 0' 'share: 100%' 'queue: 1000' \
		'hosts: [a, b]' 'links: [[a:eth0, b:eth0]]' 'streams:'
	printf -- '- {talker: a, listeners: [b], period: 500us, phase: 0, %s}\n' "$@"
}

# expect_slots JSON: each admitted stream's send slot, in the plan that was last printed.
expect_slots() {
	expect_json "(.streams | map({(.name): .send_slot}) | add) == $1"
}

# expect_kept OLD NEW COUNT: this many streams are word for word in both plans.
expect_kept() {
	expect_equal "$(jq -c '.streams[]' "$1" "$2" | sort | uniq -d | wc -l)" "$3" "streams kept"
}

step "freed room is left unused where it can be"
pair 'name: gone, size: 900' 'name: stays, size: 800' >old.yaml
gh2 plan old.yaml -o old.json >/dev/null
pair 'name: stays, size: 800' 'name: new, size: 900' >new.yaml
expect_status 0 gh2 plan new.yaml --from old.json --json
expect_slots '{stays: 1, new: 2}'
expect_json '.lineage.any_order'
expect_status 0 gh2 plan new.yaml --from old.json
expect_stdout "1 untouched, 1 added, 1 removed"
expect_stdout "in any order"

step "and used where it must be"
pair 'name: stays, size: 800' 'name: new, size: 900, deadline: 250us' >new.yaml
expect_status 0 gh2 plan new.yaml --from old.json --json
expect_slots '{stays: 1, new: 0}'
expect_json '.lineage.any_order == false'

step "a stream that grows stays where it is if it can"
pair 'name: stays, size: 1000' >new.yaml
expect_status 0 gh2 plan new.yaml --from old.json --json
expect_slots '{stays: 1}'

step "running streams move only by leave, and then the fewest"
running=('name: big, size: 500' 'name: tiny1, size: 200' 'name: tiny2, size: 200'
	'name: tiny3, size: 100')
pair "${running[@]}" >old.yaml
gh2 plan old.yaml --goal first-fit -o old.json >/dev/null
pair "${running[@]}" 'name: urgent, size: 500, deadline: 125us' >new.yaml
expect_status 3 gh2 plan new.yaml --from old.json --json
expect_slots '{big: 0, tiny1: 0, tiny2: 0, tiny3: 0}'
expect_status 0 gh2 plan new.yaml --from old.json --allow-move --json
expect_slots '{big: 1, tiny1: 0, tiny2: 0, tiny3: 0, urgent: 0}'

step "more moves than are tried exhaustively"
mapfile -t running < <(seq -f 'name: s%g, size: 100' 10)
pair "${running[@]}" >old.yaml
gh2 plan old.yaml --goal first-fit -o old.json >/dev/null
pair "${running[@]}" 'name: urgent, size: 600, deadline: 125us' >new.yaml
expect_status 0 gh2 plan new.yaml --from old.json --allow-move -o new.json
expect_kept old.json new.json 4

step "they are dropped only by leave, and only for a more important stream"
pair 'name: old, size: 900, deadline: 125us, rank: 1' >old.yaml
gh2 plan old.yaml -o old.json >/dev/null
for rank in 0 1; do
	pair 'name: old, size: 900, deadline: 125us, rank: 1' \
		"name: new, size: 900, deadline: 125us, rank: $rank" >rank$rank.yaml
done
expect_status 3 gh2 plan rank0.yaml --from old.json --allow-move --json
expect_slots '{old: 0}'
expect_status 3 gh2 plan rank1.yaml --from old.json --allow-drop --json
expect_slots '{old: 0}'
expect_status 3 gh2 plan rank0.yaml --from old.json --allow-drop --json
expect_slots '{new: 0}'

step "the slot is kept unless the file asks for another"
sed 's/slot: 125us/slot: 62500ns/' old.yaml >short.yaml
expect_status 0 gh2 plan short.yaml --from old.json -o short.json
expect_stdout "The slot changes from 125 us to 62.5 us"
sed -i '/^slot/d' old.yaml
expect_status 0 gh2 plan old.yaml --from short.json --json
expect_json '.slot_ns == 62500'

step "a damaged earlier plan is refused"
jq '.streams[0].send_slot += 1' old.json >damaged.json
expect_status 1 gh2 plan old.yaml --from damaged.json -o never.json
[[ ! -e never.json ]] || fail "a plan was written"

step "what if a link or a node fails"
cat >ring.yaml <<'END'
slot: 125us
hosts: [a, b, c]
switches: [x, y, z]
links: [[a:eth0, x:a], [b:eth0, y:b], [c:eth0, z:c], [x:y, y:x], [y:z, z:y], [z:x, x:z]]
streams:
  - {name: ab, talker: a, listeners: [b], size: 100, period: 1ms, phase: 0}
  - {name: abc, talker: a, listeners: [b, c], size: 100, period: 1ms,
     route: [[a, x, y, b], [a, x, z, c]]}
  - {name: ac, talker: a, listeners: [c], size: 100, period: 1ms}
  - {name: cb, talker: c, listeners: [b], size: 100, period: 1ms}
END
gh2 plan ring.yaml -o ring.json >/dev/null
for link in x:y y:x y,x; do
	expect_status 0 gh2 plan ring.yaml --from ring.json --without-link $link -o cut.json
	expect_stdout "2 untouched, 2 rerouted"
	expect_stdout "given route is cut and set aside: 1"
	expect_kept ring.json cut.json 2
done
expect_json '.streams[0] | .send_slot == 3 and .route[1] == ["x:z", "z:x"]' cut.json
expect_status 0 gh2 verify cut.json
# The repair moves nothing back, but a given route counts again.
expect_status 0 gh2 plan ring.yaml --from cut.json
expect_stdout "3 untouched, 1 rerouted"
expect_status 3 gh2 plan ring.yaml --from ring.json --without-node z -o cut.json
expect_stdout "Listener c is lost to abc, which goes on to the others."
expect_json '[.rejected[].name] == ["ac", "cb"]' cut.json
expect_status 0 gh2 verify cut.json
expect_status 3 gh2 plan ring.yaml --without-link y:b --json
expect_stderr "Listener b is lost to abc"
expect_json '[.streams[] | [.name, .route[-1][1]]] == [["abc", "c:eth0"], ["ac", "c:eth0"]]'
expect_status 3 gh2 plan ring.yaml --from ring.json --without-node c -o cut.json
expect_json '[.streams[] | [.name, (.route | length)]] == [["ab", 3], ["abc", 3]]' cut.json
expect_status 0 gh2 verify cut.json
expect_status 3 gh2 plan ring.yaml --without-link x,y --without-link x,z --json
expect_json '[.streams[].name] == ["cb"]'

step "one stream added to 2000 moves no other"
workload 2000 >2000.yaml
workload 2001 >2001.yaml
gh2 plan 2000.yaml -o 2000.json >/dev/null
expect_status 0 gh2 plan 2001.yaml --from 2000.json -o 2001.json
expect_kept 2000.json 2001.json 2000

step "each setting that changes alone is in the new file"
for setting in rank:1 vlan:7 priority:5 ethertype:0x88b6 frames:2 jitter:400us deadline:400us \
	mac:03:00:00:00:00:09 'route:[a,b]'; do
	pair "name: first, size: 100" "name: last, size: 100" >old.yaml
	pair "name: first, size: 100, ${setting/:/: }" "name: last, size: 100" >new.yaml
	gh2 plan old.yaml -o old.json >/dev/null
	expect_status 0 gh2 plan new.yaml --from old.json -o new.json
	expect_status 0 gh2 verify new.json
done

step "an old plan that is unsound is named as the cause"
pair 'name: one, size: 600, deadline: 125us' 'name: two, size: 600, deadline: 125us' |
	sed 's/queue: 1000/queue: 1200/' >roomy.yaml
gh2 plan roomy.yaml -o roomy.json >/dev/null
jq '.network.links[0].queue = 1000 | .links[0] += {capacity: 1000, peak: 1000}' roomy.json >full.json
digest=$(jq -r -f "$OLDPWD/tests/support/digest.jq" full.json | sha256sum | cut -c 1-32)
jq ".digest = \"$digest\"" full.json >overfull.json
jq '.links[0].peak = 700' roomy.json >understated.json
{ sed 's/queue: 1200/queue: 1000/' roomy.yaml && pair 'name: new, size: 100' | tail -n 1; } >tight.yaml
expect_status 1 gh2 plan tight.yaml --from overfull.json -o never.json
expect_stderr "it carries 1200 B in one slot"
expect_stderr "overfull.json: this plan is not safe to run"
expect_status 1 gh2 plan roomy.yaml --from understated.json -o never.json
expect_stderr "understated.json: this plan is not safe to run"
expect_no_output "a fault in gh2"
expect_status 1 gh2 plan roomy.yaml --from full.json -o never.json
expect_stderr "the digest does not match"
[[ ! -e never.json ]] || fail "a plan was written"
