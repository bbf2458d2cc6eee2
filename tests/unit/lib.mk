$(BUILD)/tests/unit/lib/test_group: private LIBS += \
	-Wl,--wrap=protocol_call,--wrap=clock_gettime,--wrap=clock_nanosleep \
	-Wl,--wrap=sendmmsg,--wrap=sendmsg,--wrap=recvmsg
