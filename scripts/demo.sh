#!/bin/sh
# Denoises a photograph on the OpenGL and CPU backends, and leaves the pictures in out/demo.
set -eu
cd "$(dirname "$0")/.."
PATH=$PWD/bin:$PATH
mkdir -p out/demo
cp internal/testkit/testimages/coffee.png out/demo/clean.png
cd out/demo

show() {
	printf '\n$ %s\n' "$*"
	"$@"
}

psnr() {
	pdefilter stats "$1" --ref clean.png | awk -v file="$1" '$1 == "psnr" { printf "%-10s %.2f dB\n", file, $2 }'
}

show pdefilter devices
backends=gl,cpu
if [ "$(uname)" != Linux ]; then
	echo "OpenGL needs Linux, so only the CPU backend runs here."
	backends=cpu
fi

show pdefilter apply clean.png noisy.png -f noise:sigma=20 --quiet
[ $backends = cpu ] || show pdefilter apply noisy.png gl.png --backend gl
show pdefilter apply noisy.png cpu.png --backend cpu --compare before-after.png
show pdefilter bench noisy.png -f denoise -f perona-malik:steps=20 --backend $backends

printf '\nPSNR against the clean photograph (by Rachel Michetti, CC0):\n'
psnr noisy.png
[ $backends = cpu ] || psnr gl.png
psnr cpu.png
printf '\nBefore and after: out/demo/before-after.png\n'
