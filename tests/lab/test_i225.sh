#!/bin/bash
# gh2d on Linux's igc and a simulated i225, from power-on to teardown.
# seconds: 110
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	offload_prepare 6.1 6.12
}
lab_enter --vm 6.1 6.12

# A reset each for pause frames and the gates.
offload_life i225 taprio 2
