#!/bin/sh
# Runs the generators, and fails if that changes a file.
set -eu
cd "$(dirname "$0")/.."
before=$(mktemp)
trap 'rm -f "$before"' EXIT

checksums() { find docs internal python/pdefilter -type f -exec cksum {} + | sort -k 3; }

checksums >"$before"
"${GO:-go}" generate ./...
if ! checksums | diff "$before" -; then
	echo "These generated files were stale. They are fresh now; commit them." >&2
	exit 1
fi
echo "The generated files are fresh."
