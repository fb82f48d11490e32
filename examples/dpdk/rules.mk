# pwire-dpdk, which is built only where DPDK is installed.

DPDK_CFLAGS = $$(pkg-config --cflags libdpdk | sed 's/\(^\| \)-I/ -isystem /g')

$(BUILD)/lint/examples/dpdk/%.c.ok: LINT_FLAGS += -D_GNU_SOURCE $(DPDK_CFLAGS)

$(BUILD)/obj/examples/dpdk/%.o: examples/dpdk/%.c
	@mkdir -p $(@D)
	$(COMPILE) -D_GNU_SOURCE $(STRICT_WARNINGS) $(DPDK_CFLAGS) -c $< -o $@

$(BUILD)/pwire-dpdk: $(call objects,examples/dpdk/pwire_dpdk.c) $(STATIC_LIB)
	$(LINK) $^ $$(pkg-config --libs libdpdk) -o $@

ifeq ($(shell pkg-config --exists libdpdk 2>/dev/null && $(CC) -dumpmachine),$(shell cc -dumpmachine 2>/dev/null || echo none))
all: $(BUILD)/pwire-dpdk
endif
