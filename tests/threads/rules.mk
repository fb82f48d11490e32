# Programs that use the library from several threads at once, as the rules of ownership allow.

THREAD_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/threads/*.c))

$(THREAD_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(STATIC_LIB)
	@mkdir -p $(@D)
	$(LINK) $^ -pthread -o $@

.PHONY: tsan check-threads
check-threads: $(THREAD_TESTS)
	@for test in $^; do echo $$test; $$test || exit 1; done

tsan: ## workers beside control, and the halves of a pseudowire, under ThreadSanitizer
	$(MAKE) BUILD=$(BUILD)/tsan CFLAGS='-O1 -g -fsanitize=thread' check-threads
