#!/bin/bash
# gh2d on Linux's igc and a simulated i226, from power-on to teardown.
# seconds: 100
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	offload_prepare 6.1 6.12
}
lab_enter --vm 6.1 6.12

# A reset for pause frames, and on Linux 6.12 one for the gates.
offload_life i226 taprio 2
