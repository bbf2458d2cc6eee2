#!/bin/bash
# Hosts of mixed releases must agree: a network with a slot that the first release admits whole
# keeps the digest that it gave. These values must never change.
# seconds: 4
# shellcheck source=tests/support/shell.sh
. tests/support/shell.sh

# expect_digest DIGEST NETWORK [MEANS]: and the summary names the means, as it did then.
expect_digest() {
	expect_status 0 gh2 plan "$2"
	expect_match "^Digest +$1"
	expect_stdout "${3:-}"
}

expect_digest d692f36547d3fcd204cf87a409b657b5 tests/fixtures/digests/cell.yaml

while IFS='|' read -r digest means arguments; do
	step "workload $arguments"
	# shellcheck disable=SC2086 # the workload's arguments
	workload $arguments >"$scratch/network.yaml"
	if [[ $means == rank* ]]; then
		sed -Ei 's/(name: f[0-9]*([12])),/\1, rank: \2,/' "$scratch/network.yaml"
	fi
	expect_digest "$digest" "$scratch/network.yaml" "$means"
done <<'END'
75b54af9fcc698b205235b3f64bf8b8d|nothing more|20
4e328af4d4cf54e03b258c11617e73b2|nothing more|2000
cfc09e3387088ea06fd0398792a5cc94|nothing more|2000 --periods mixed
6ab4ad1d7e877fb9b36d60a06f647e16|nothing more|2000 --periods smooth --phases free
be269d67c42147f02b00080e314a63e6|nothing more|1000 --periods any --topology ring
aabbc1067eba6a2a1cccad3706a44bea|28 fine-tuning|3000 --periods mixed
54ec78106c920f30738d5ac49b658b67|others aside|130 --periods short --switches 4 --topology ring --seed 4
ae3efa71048b2a20f1ad49e5d1cef27b|longest frame first|130 --periods short --switches 4 --topology ring --seed 6
4852f955e7a0e3e4ab646aab18b1445b|hardest first|2000 --phases zero
93099222d7f982850f7b281c31060566|others aside|1500 --periods mixed --phases zero --seed 3
92d5a45d8327f44e8f0ebae5dda3840a|others aside|3000 --periods smooth --longest 50
08200ae8cf2c1944d7793158079389bf|rank by rank|1750 --periods any --seed 3
ef158d154d5e8a6288daf51aead994dc|others aside|5500 --periods mixed
END
