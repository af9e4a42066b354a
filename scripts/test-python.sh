#!/bin/sh
# Tests the wheel in dist/, and then what pip builds from the last commit. NumPy and the test tools are Debian's, so no index is needed.
set -eu
cd "$(dirname "$0")/.."
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$checkout/python/tests" .

# install_into NAME WHAT
install_into() {
	/usr/bin/python3 -m venv --system-site-packages "$1"
	"$1/bin/pip" install --quiet --no-index --find-links /usr/share/python-wheels "$2"
}

install_into wheel "$checkout"/dist/pdefilter-*.whl
wheel/bin/python -m pytest -q tests

export PKG_CONFIG_LIBDIR="$work/nothing"
install_into git "git+file://$checkout"
git/bin/python -m pytest -q tests/test_cpu_only.py
