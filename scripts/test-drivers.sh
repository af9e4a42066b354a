#!/bin/sh
# Runs the OpenGL backend's tests under zink with Vulkan's validation, and fails on a hazard.
set -eu
cd "$(dirname "$0")/.."
mkdir -p out
"${GO:-go}" test -tags egl -c -o out/host.test ./host
log=out/zink.log

if PDEFILTER_TEST_DROP_BARRIERS=1 scripts/drivers.sh zink out/host.test -test.run TestStepsAreBarred >$log || ! grep -q SYNC-HAZARD-READ-AFTER-WRITE $log; then
	cat $log
	echo "Validation does not notice dropped barriers." >&2
	exit 1
fi

status=0
scripts/drivers.sh zink out/host.test -test.timeout 30m -test.skip Sloppy >$log || status=$?
# Two dispatches that write one image are passed over. Zink orders only reads after the image bit, though OpenGL has no
# stronger one, and validation cannot see that the bands of a pass are apart. TestBarriers checks those on recorded calls.
hazards=$(grep 'hazard detected' $log | grep -v 'WRITE_AFTER_WRITE hazard detected. vkCmdDispatch .* another vkCmdDispatch' || true)
if [ $status != 0 ] || [ -n "$hazards" ]; then
	echo "$hazards" | cut -c1-300 | head
	grep -A5 -e '^ *--- FAIL' -e '^panic' $log | cut -c1-300 || true
	echo "The tests failed under zink, or validation found a hazard. See $log." >&2
	exit 1
fi
echo "No hazard under zink, and dropped barriers are noticed."
