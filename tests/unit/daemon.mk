$(BUILD)/tests/unit/daemon/test_stream_files: private LIBS += -Wl,--wrap=socket,--wrap=setsockopt
