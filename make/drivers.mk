# These run on Debian amd64, and fetch Mesa from Debian 13 into the user's cache.
COMPILERS ?= amd intel nouveau

.PHONY: test-drivers shader-stats bench-transfers

test-drivers: ## run the OpenGL tests on a second driver, with validation of barriers
	@scripts/need.sh $(BUILD_PACKAGES)
	GO='$(GO)' scripts/test-drivers.sh

shader-stats: ## print each shader's registers, spills and instructions from the hardware's COMPILERS
	@scripts/need.sh $(BUILD_PACKAGES)
	$(GO) build -tags $(TAGS) -o bin/ ./bench/shaderstats
	set -e; for compiler in $(COMPILERS); do scripts/drivers.sh $$compiler bin/shaderstats; done

bench-transfers: ## time a 4K round trip on a device that executes nothing
	@scripts/need.sh $(BUILD_PACKAGES)
	$(GO) test -tags $(TAGS) -c -o out/host.test ./host
	scripts/drivers.sh amd out/host.test -test.run '^$$' -test.bench RoundTrip -test.count 5
