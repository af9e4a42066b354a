GO ?= go
# With this tag go-gl loads OpenGL through EGL, so the command needs no X11.
TAGS := egl

BUILD_PACKAGES := ca-certificates gcc libc6-dev pkg-config libegl-dev libgl-dev
MESA_PACKAGES := libegl-mesa0 libgl1-mesa-dri
VIEWER_PACKAGES := $(BUILD_PACKAGES) xorg-dev
TEST_PACKAGES := $(VIEWER_PACKAGES) $(MESA_PACKAGES) xvfb xauth xdotool libglx-mesa0 glslang-tools libtiff-tools ffmpeg python3-tifffile

.PHONY: build viewer test clean

build: ## build bin/pdefilter
	@scripts/need.sh $(BUILD_PACKAGES)
	$(GO) build -tags $(TAGS) -o bin/ ./cmd/pdefilter

viewer: ## build bin/pdefilter-view
	@scripts/need.sh $(VIEWER_PACKAGES)
	$(GO) build -tags $(TAGS) -o bin/ ./cmd/pdefilter-view

test: ## run every test on every backend
	@scripts/need.sh $(TEST_PACKAGES)
	$(GO) test -tags $(TAGS) ./...

clean: ## remove what the other targets made
	rm -rf bin dist out

include $(wildcard make/*.mk)
