#!/bin/bash
# gh2d on Linux's igb and a simulated i210, from power-on to teardown.
# seconds: 90
# shellcheck source=tests/lab/lib/lab.sh
. tests/lab/lib/lab.sh
. tests/lab/lib/offload.sh

lab_prepare() {
	offload_prepare 6.1 6.12
}
lab_enter --vm 6.1 6.12

# A reset each for the queues, EEE, pause frames and the offload.
offload_life i210 mqprio 4 cpus=2
