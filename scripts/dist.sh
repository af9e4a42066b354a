#!/bin/sh
# Usage: dist.sh [TARGET...]
# Builds release archives and their checksums in dist/. A target is OS-ARCH, which is
# static and CPU only, or linux-amd64-opengl, which has OpenGL and the viewer.
set -eu
cd "$(dirname "$0")/.."
go=${GO:-go}
version=$(sed -n 's/^const release = "\(.*\)"$/\1/p' cmd/internal/flags/version.go)
if [ $# = 0 ]; then
	rm -rf dist
	set -- linux-amd64-opengl linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64 windows-arm64
fi
mkdir -p dist
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

"$go" build -tags egl -o "$stage/" ./cmd/pdefilter
mkdir "$stage/completions"
for shell in bash zsh fish powershell; do
	"$stage/pdefilter" completion $shell >"$stage/completions/pdefilter.$shell"
done
mv "$stage/completions/pdefilter.powershell" "$stage/completions/pdefilter.ps1"

# copy_licenses DIRECTORY PACKAGE... takes those of Go and of every module that is linked.
copy_licenses() {
	into=$1
	shift
	mkdir -p "$into/go"
	cp "$("$go" env GOROOT)/LICENSE" "$into/go/"
	"$go" list -tags egl -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' "$@" | sort -u |
		while read -r module directory; do
			find "$directory" -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -path '*/gofont/ttfs/README' \) ! -name '*.go' |
				while read -r file; do
					copy=$into/$module${file#"$directory"}
					mkdir -p "$(dirname "$copy")"
					cat "$file" >"$copy"
				done
		done
}

for target; do
	name=pdefilter-$version-$target
	echo "building $name"
	platform=${target%-opengl}
	export GOOS="${platform%-*}" GOARCH="${platform#*-}" CGO_ENABLED=0
	programs=./cmd/pdefilter
	if [ "$platform" != "$target" ]; then
		CGO_ENABLED=1
		programs="$programs ./cmd/pdefilter-view"
	fi
	mkdir "$stage/$name"
	# shellcheck disable=SC2086 # The list is split on purpose.
	"$go" build -tags egl -trimpath -ldflags '-s -w' -o "$stage/$name/" $programs
	# shellcheck disable=SC2086
	copy_licenses "$stage/$name/licenses" $programs
	cp -R README.md LICENSE docs deploy "$stage/completions" "$stage/$name/"
	if [ "$GOOS" = windows ]; then
		(cd "$stage" && zip -qr - "$name") >"dist/$name.zip"
	else
		tar -C "$stage" --owner=0 --group=0 -czf "dist/$name.tar.gz" "$name"
	fi
done
(cd dist && sha256sum pdefilter-* >SHA256SUMS && cat SHA256SUMS)
