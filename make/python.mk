WHEEL_PACKAGES := $(BUILD_PACKAGES) python3-pip python3-setuptools python3-wheel

.PHONY: library wheel test-python

library: ## build bin/libpdefilter.so, with its header for C and Julia
	@scripts/need.sh $(BUILD_PACKAGES)
	$(GO) build -buildmode=c-shared -trimpath -buildvcs=false -tags $(TAGS) -o bin/libpdefilter.so ./cmd/libpdefilter
	rm bin/libpdefilter.h && cp cmd/libpdefilter/pdefilter.h bin/

wheel: ## build the Python package with its library, into dist/
	@scripts/need.sh $(WHEEL_PACKAGES)
	rm -f dist/pdefilter-*.whl
	GO='$(GO)' /usr/bin/python3 -m pip wheel --quiet --no-deps --no-build-isolation --no-index --wheel-dir dist .

test-python: wheel ## test the wheel, and an install from git without EGL, each in a fresh virtual environment
	@scripts/need.sh $(MESA_PACKAGES) git python3-venv python3-setuptools-whl python3-wheel-whl python3-numpy python3-pytest python3-dask python3-distributed
	GO='$(GO)' scripts/test-python.sh
