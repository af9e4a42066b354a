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

# With no cache, compiling takes nearly all the time. So the largest shaders, whose passes are plain under every schedule, run once here.
others='TestConformance/(tiled|marching)'
repeats="$others/vectors/expected-2[6-9]|$others/reference/(quality=best|inpaint:lambda)|$others/properties/(order_of_the_axes|equal_slices|in_volumes|inpaint)"
status=0
scripts/drivers.sh zink out/host.test -test.timeout 60m -test.skip "Sloppy|$repeats" >$log || status=$?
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
