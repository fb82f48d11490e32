# pwire-dump. The fuzz harness links all of it but its command line.

DUMP_FRONT   := examples/dump/main.c examples/dump/file/open.c
DUMP_OBJECTS := $(call objects,$(filter-out $(DUMP_FRONT),$(call files,examples/dump,*.c)))

$(BUILD)/pwire-dump: $(call objects,$(DUMP_FRONT)) $(DUMP_OBJECTS) $(STATIC_LIB)
	$(LINK) $^ -o $@

$(BUILD)/fuzz/dump: $(DUMP_OBJECTS)

all: $(BUILD)/pwire-dump
PROGRAMS += $(BUILD)/pwire-dump
