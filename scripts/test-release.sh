#!/bin/sh
# Usage: test-release.sh [CHECK...]
# Does the main job outside the checkout, in each way that a user can get the code.
# The checks are archives (of dist/), install, module and arm64. install and module see what is committed.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
go=${GO:-go}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$checkout/internal/testkit/testimages/coffee.png" clean.png

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

# main_job BACKEND COMMAND... denoises a photograph, which must gain 5 dB.
main_job() {
	backend=$1
	shift
	"$@" --version
	"$@" apply clean.png noisy.png -f noise:sigma=20 --quiet
	"$@" apply noisy.png denoised.png --backend "$backend"
	check_gain "$@"
}

check_gain() {
	for file in noisy.png denoised.png; do "$@" stats $file --ref clean.png; done |
		awk '$1 == "psnr" { psnr[n++] = $2 } END { print "psnr", psnr[0], "to", psnr[1]; exit !(n == 2 && psnr[1] > psnr[0] + 5) }' ||
		fail "the photograph was not denoised"
	rm denoised.png
}

# unpack TARGET leaves an archive's files in ./TARGET.
unpack() {
	mkdir -p "$1"
	tar -xzf "$checkout"/dist/pdefilter-*-"$1".tar.gz -C "$1" --strip-components 1
}

clone() { [ -d clone ] || git clone -q "file://$checkout" clone; }

check_archives() {
	(cd "$checkout/dist" && sha256sum --quiet -c SHA256SUMS)
	unpack linux-amd64-opengl
	main_job gl linux-amd64-opengl/pdefilter
	linux-amd64-opengl/pdefilter-view --version
	! ldd linux-amd64-opengl/pdefilter | grep libX11 || fail "the command links X11"
	unpack linux-amd64
	main_job auto linux-amd64/pdefilter
	! ldd linux-amd64/pdefilter >/dev/null 2>&1 || fail "the CPU-only build is not static"
	linux-amd64/pdefilter devices | grep '^gl .*unusable' || fail "the CPU-only build does not say so"
	unpack linux-arm64
	main_job cpu qemu-aarch64 linux-arm64/pdefilter
}

check_install() {
	clone
	GOBIN=$work/bin "$go" install -C clone ./cmd/pdefilter
	main_job cpu bin/pdefilter
	main_job gl env -u DISPLAY -u WAYLAND_DISPLAY bin/pdefilter
}

# The program is the README's.
check_module() {
	[ -x bin/pdefilter ] || check_install
	mkdir program
	awk '/^```/ { inside = $0 == "```go"; next } inside' clone/README.md >program/main.go
	(
		cd program
		"$go" mod init example.com/program
		"$go" mod edit -replace github.com/pdefilter/pdefilter=../clone
		"$go" mod tidy
		"$go" build -o ../bin/program
	)
	bin/program
	check_gain bin/pdefilter
}

check_arm64() {
	GOARCH=arm64 CGO_ENABLED=0 "$go" test -C "$checkout" -exec qemu-aarch64 -timeout 30m ./cpuref ./internal/simd ./internal/planar/vec
}

[ $# -gt 0 ] || set -- archives install module arm64
for check; do
	echo "== $check"
	"check_$check"
done
echo "The release passed: $*"
