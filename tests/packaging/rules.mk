# What a release promises: the tarball, the ABI, the symbols, and how much the tests cover.

DIST       := libpwire-$(VERSION)
DIST_FILES := Makefile README.md CHANGES LICENSE include lib examples tests fuzz doc pkgconfig \
              .ci .clang-format .clang-tidy .flake8 .gitignore

.PHONY: dist distcheck audit abi-check abi-baseline abi-library coverage

dist: ## the release tarball, in build/
	@mkdir -p $(BUILD)
	tar -czf $(BUILD)/$(DIST).tar.gz --sort=name --owner=0 --group=0 --numeric-owner \
	    --exclude=__pycache__ --transform 's|^|$(DIST)/|S' $(wildcard $(DIST_FILES))

distcheck: dist ## install the tarball and a clone, and run the README's example against each
	$(call need,pkg-config,pkg-config)
	$(call need,$(CXX),g++)
	@MAKE='$(MAKE)' CC='$(CC)' CXX='$(CXX)' tests/packaging/distcheck $(BUILD)/$(DIST).tar.gz

audit: lib ## no writable global, stray symbol, upward include, or missing conformance test
	$(call need,python3,python3)
	@CC='$(CC)' tests/packaging/audit.py $(STATIC_LIB) $(BUILD)/$(SONAME)
	@tests/packaging/self_test.py -q Audit

# Compilers describe the same types differently, so the baseline is always gcc's.
abi-library:
	$(call need,abidiff,abigail-tools)
	$(MAKE) BUILD=$(BUILD)/abi CC=gcc CFLAGS='-O0 -g' $(BUILD)/abi/$(SONAME)

abi-check: abi-library ## compare the ABI with the baseline, on a 64-bit machine
	@tests/packaging/abi.py check $(BUILD)/abi/$(SONAME) tests/packaging/baseline
	@tests/packaging/self_test.py -q Abi

abi-baseline: abi-library ## make the present ABI the baseline, as each release does
	tests/packaging/abi.py record $(BUILD)/abi/$(SONAME) tests/packaging/baseline

coverage: ## "check" under gcov; fails below 95% of lines or 90% of branches in lib/
	$(call need,gcovr,gcovr)
	@mkdir -p $(BUILD)/coverage && find $(BUILD)/coverage -name '*.gcda' -delete
	$(MAKE) BUILD=$(BUILD)/coverage CC=gcc CFLAGS='-O0 --coverage' check
	gcovr --root . --filter lib/ --print-summary --fail-under-line 95 --fail-under-branch 90 \
	    --html-details $(BUILD)/coverage/index.html $(BUILD)/coverage/obj/lib
