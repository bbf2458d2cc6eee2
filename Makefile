# make         the programs and the library, in build/
# make check   the quick tests: no root, no VM
# make test    every test; installs the Debian packages that it lacks
#
# BUILD names the output folder and SANITIZE a list for -fsanitize, so that variants sit
# side by side: make BUILD=build/asan SANITIZE=address,undefined

VERSION := 0.2.0
SOVERSION := 1
BUILD ?= build
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
WERROR ?= -Werror

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Wundef -Wvla $(WERROR)
SANITIZER_FLAGS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all)

# Expanded late: on a fresh machine the packages arrive after make has started.
PROJECT_CPPFLAGS = -I. -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DGH2_VERSION='"$(VERSION)"' \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags libnl-route-3.0 2>/dev/null))
ALL_CFLAGS = -std=gnu11 -pthread $(WARNINGS) $(SANITIZER_FLAGS) $(CFLAGS)
# The dependency files name the folder by its variable, so they hold however a caller spells it.
COMPILE = $(CC) $(PROJECT_CPPFLAGS) $(CPPFLAGS) $(ALL_CFLAGS) -MMD -MP -MT '$$(BUILD)/obj/$*.o'
LINK = $(CC) $(ALL_CFLAGS) -Wl,--as-needed $(LDFLAGS)
LIBS := -lyaml -ljansson -lnettle -lmnl -lnl-route-3 -lnl-3 -lcap

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$(1)))

# Everything but the two main() files, so that the tests link what the programs link.
MAINS := $(BUILD)/obj/agent/cli/main.o $(BUILD)/obj/agent/daemon/main.o
INTERNAL := $(BUILD)/internal.a
SONAME := libgh2.so.$(SOVERSION)

.PHONY: all clean
all: $(BUILD)/gh2 $(BUILD)/gh2d $(BUILD)/libgh2.so

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

$(BUILD)/obj/agent/lib/%.o: ALL_CFLAGS += -fPIC -fno-semantic-interposition

$(INTERNAL): $(filter-out $(MAINS),$(call objects,core netlink agent))
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/gh2: $(call objects,agent/cli) $(INTERNAL)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/gh2d: $(BUILD)/obj/agent/daemon/main.o $(INTERNAL)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/$(SONAME): $(call objects,agent/lib) agent/lib/libgh2.map
	$(LINK) -shared -Wl,-soname,$(SONAME),--version-script=agent/lib/libgh2.map \
		-o $@ $(filter %.o,$^)

$(BUILD)/libgh2.so: $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

clean:
	rm -rf $(BUILD)

include tests/tests.mk
include $(wildcard core/*/*.mk tests/*/*.mk scripts/*/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
