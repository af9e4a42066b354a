GO ?= go
# With this tag go-gl loads OpenGL through EGL, so the command needs no X11.
TAGS := egl
LINT_VERSION := 2.15.0

BUILD_PACKAGES := ca-certificates gcc libc6-dev pkg-config libegl-dev libgl-dev
MESA_PACKAGES := libegl-mesa0 libgl1-mesa-dri
VIEWER_PACKAGES := $(BUILD_PACKAGES) xorg-dev
TEST_PACKAGES := $(VIEWER_PACKAGES) $(MESA_PACKAGES) xvfb xauth xdotool libglx-mesa0 glslang-tools libtiff-tools ffmpeg python3-tifffile

.PHONY: build viewer demo test test-all test-race test-threads test-arm64 lint lint-python check-portable check-generated clean help

build: ## build bin/pdefilter
	@scripts/need.sh $(BUILD_PACKAGES)
	$(GO) build -tags $(TAGS) -o bin/ ./cmd/pdefilter

viewer: ## build bin/pdefilter-view
	@scripts/need.sh $(VIEWER_PACKAGES)
	$(GO) build -tags $(TAGS) -o bin/ ./cmd/pdefilter-view

demo: build ## denoise a photograph on OpenGL and on the CPU, into out/demo
	@scripts/need.sh $(MESA_PACKAGES)
	@scripts/demo.sh

test: ## run every test on every backend, on a sample of the combinations of filter and shape
	@scripts/need.sh $(TEST_PACKAGES)
	$(GO) test -tags $(TAGS) -timeout 30m ./...

test-all: ## run the backends' tests on every combination
	@scripts/need.sh $(TEST_PACKAGES)
	PDEFILTER_TEST_ALL=1 $(GO) test -tags $(TAGS) -timeout 60m ./host ./internal/simd

# Races need goroutines that share something: the packages that import sync, and job, which uses channels.
RACE_PACKAGES = ./internal/job $(shell $(GO) list -tags $(TAGS) -f '{{.ImportPath}} {{join .Imports " "}}' ./... | awk '/ (golang.org\/x\/)?sync/ { print $$1 }')

test-race: ## test the concurrent packages under the race detector
	@scripts/need.sh $(TEST_PACKAGES)
	$(GO) test -tags $(TAGS) -race -short -timeout 30m $(RACE_PACKAGES)

test-threads: ## test the CPU backend, files and jobs with a server's 64 threads
	@scripts/need.sh $(TEST_PACKAGES)
	GOMAXPROCS=64 $(GO) test -tags $(TAGS) -count 1 -p 2 -parallel 2 -short -timeout 30m . ./cmd/internal/cli $(patsubst %,./internal/%/...,filter imageio job planar run simd)

test-arm64: ## check the NEON code against the reference, under qemu
	@scripts/need.sh qemu-user
	GOARCH=arm64 CGO_ENABLED=0 $(GO) vet ./internal/simd/... ./internal/planar/...
	GOARCH=arm64 CGO_ENABLED=0 $(GO) test -exec qemu-aarch64 ./internal/planar/vec
	GOARCH=arm64 CGO_ENABLED=0 $(GO) test -exec qemu-aarch64 -timeout 30m -short -run 'Conformance|SingleOperations/NEON|FastPrecision/NEON' -skip Conformance/portable ./internal/simd

LINT = $(if $(findstring $(LINT_VERSION),$(shell golangci-lint version 2>/dev/null)),golangci-lint,$(CURDIR)/bin/golangci-lint)

lint: ## run go vet and golangci-lint, on tests and generators too
	@scripts/need.sh $(VIEWER_PACKAGES)
	$(GO) vet -tags $(TAGS) ./...
	$(GO) vet -C internal/gen ./...
	'$(LINT)' version 2>/dev/null | grep -F $(LINT_VERSION) || GOBIN='$(CURDIR)/bin' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(LINT_VERSION)
	'$(LINT)' run ./...
	cd internal/gen && '$(LINT)' run ./...

# The scripts of release 0.1.0 are not held to these checks.
UNCHECKED_PYTHON := bench/gallery/% $(filter-out %/widths.py %/serial.py %/binding.py %/peak.py,$(wildcard bench/speed/*.py)) %/stats/testdata/expected.py $(patsubst %,bench/quality/%.py,__main__ command denoising images pictures sharpening tables)
CHECKED_PYTHON = $(filter-out $(UNCHECKED_PYTHON),$(shell git ls-files '*.py'))

lint-python: ## run flake8 and mypy
	@scripts/need.sh git flake8 mypy python3-numpy
	/usr/bin/python3 -m flake8 --max-line-length 150 --extend-ignore E203 $(CHECKED_PYTHON)
	/usr/bin/python3 -m mypy $(filter-out python/tests/%,$(CHECKED_PYTHON))

check-portable: ## build without cgo, for this system and for others
	CGO_ENABLED=0 $(GO) build ./...
	CGO_ENABLED=0 GOOS=darwin GOARCH=arm64 $(GO) build ./...
	CGO_ENABLED=0 GOOS=windows GOARCH=amd64 $(GO) build ./...

check-generated: ## fail if generated code or docs/filters.md is stale
	@GO='$(GO)' scripts/check-generated.sh

clean: ## remove what the other targets made
	rm -rf bin build dist out python/*.egg-info

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

include $(wildcard make/*.mk)
