#!/bin/sh
# Usage: test-bare.sh [TARGET...]
# Runs make targets, by default demo and test, in a bare Debian root that has only Go
# and make. It needs root, and sees what is committed. With BARE_ROOT=DIRECTORY the
# root is kept, and used again. MIRROR picks a Debian mirror.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
go=${GO:-go}
[ $# -gt 0 ] || set -- demo test
if [ "$(id -u)" != 0 ]; then
	echo "debootstrap and chroot need root." >&2
	exit 1
fi
if [ -z "${BARE_ROOT:-}" ]; then
	BARE_ROOT=$(mktemp -d)
	trap 'rm -rf --one-file-system "$BARE_ROOT"' EXIT
fi

if [ ! -x "$BARE_ROOT/usr/local/go/bin/go" ]; then
	debootstrap --variant=minbase --include=make bookworm "$BARE_ROOT" ${MIRROR:+"$MIRROR"}
	chmod 755 "$BARE_ROOT"
	cp -RL "$("$go" env GOROOT)" "$BARE_ROOT/usr/local/go"
fi
rm -rf "$BARE_ROOT/src"
git -C "$checkout" archive --prefix src/ HEAD | tar -x -C "$BARE_ROOT"
# The root has none of this machine's proxy settings or certificates, so the modules are fetched from outside it.
GOMODCACHE=$BARE_ROOT/root/go/pkg/mod "$go" -C "$BARE_ROOT/src" mod download

# The mount namespace takes /proc and the terminals away again, however the run ends.
# shellcheck disable=SC2016 # The inner shell expands these.
unshare --mount --mount-proc="$BARE_ROOT/proc" chroot "$BARE_ROOT" \
	env -i HOME=/root PATH=/usr/local/go/bin:/usr/sbin:/usr/bin GOPROXY=off \
	sh -c 'mount -t devpts -o newinstance devpts /dev/pts && make -C /src "$@"' sh "$@"
