# ONLY=itk,video picks groups of rows, and QUICK=1 shrinks the work to a trial run.
BENCH_PACKAGES := g++ time linux-perf ffmpeg gmic libinsighttoolkit5-dev python3-numpy python3-opencv python3-skimage python3-tifffile
# Settings that hold OpenBLAS to an older processor's code would slow the peers.
SPEED := env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE /usr/bin/python3 -m bench.speed
ITK_INCLUDE = $(lastword $(wildcard /usr/include/ITK-5.*))
ITK_VERSION = $(patsubst /usr/include/ITK-%,%,$(ITK_INCLUDE))

.PHONY: bench bench-docs bench-loops bench-packages

bench: build wheel bench-packages ## measure speed and memory against OpenCV, ITK, G'MIC, scikit-image and ffmpeg
	-@$(MAKE) --no-print-directory bin/itk_diffusion
	$(SPEED) $(if $(QUICK),--quick) $(if $(ONLY),--only '$(ONLY)')

bench-docs: ## put the figures of the last `make bench` into docs/performance.md
	$(SPEED) --docs docs/performance.md

bench-loops: ## print the CPU kernels' instructions, and their cycles in llvm-mca's models of other processors
	@scripts/need.sh llvm-16 python3
	set -e; for arch in amd64 arm64; do GOARCH=$$arch CGO_ENABLED=0 $(GO) test -c -o out/simd-$$arch.test ./internal/simd; done
	/usr/bin/python3 -m bench.loops out/simd-amd64.test out/simd-arm64.test

bench-packages:
	@scripts/need.sh $(MESA_PACKAGES) $(BENCH_PACKAGES)

# The filter is a template, so it gets this processor's instructions.
bin/itk_diffusion: bench/speed/itk_diffusion.cpp
	$(CXX) -std=c++17 -O3 -march=native -DNDEBUG -isystem $(ITK_INCLUDE) -isystem /usr/include/eigen3 -o $@ $< \
		$(foreach library,ITKCommon itksys itkvnl itkvnl_algo itkv3p_netlib,-l$(library)-$(ITK_VERSION)) -pthread
