# pwire-dump. Only capture.c needs libpcap, so the decoders are built and fuzzed without it.

DUMP_FRONT   := examples/dump/main.c examples/dump/file/capture.c
DUMP_OBJECTS := $(call objects,$(filter-out $(DUMP_FRONT),$(call files,examples/dump,*.c)))
PCAP_LIBS    ?= -lpcap
HAVE_PCAP    ?= $(shell echo 'int main(void) { return !pcap_lib_version(); }' | \
    $(CC) $(CPPFLAGS) -include pcap/pcap.h -x c - $(LDFLAGS) $(PCAP_LIBS) -o /dev/null \
    2>/dev/null && echo yes)

$(BUILD)/pwire-dump: $(call objects,$(DUMP_FRONT)) $(DUMP_OBJECTS) $(STATIC_LIB)
	$(LINK) $^ $(PCAP_LIBS) -o $@

$(BUILD)/fuzz/dump: $(DUMP_OBJECTS)

ifeq ($(HAVE_PCAP),yes)
all: $(BUILD)/pwire-dump
PROGRAMS += $(BUILD)/pwire-dump
else
.PHONY: no-pwire-dump
all: no-pwire-dump
no-pwire-dump:
	@echo 'Skipping pwire-dump, which needs libpcap: install libpcap-dev'
endif
