#!/bin/sh
# Usage: drivers.sh DRIVER COMMAND...
# Runs a dynamically linked program on one of Mesa's other drivers, from Debian 13, with no GPU:
#   zink                    OpenGL over lavapipe, with Vulkan's validation of synchronisation
#   amd, intel, nouveau     the hardware's compiler, on a device that executes nothing
# The packages are unpacked once into the user's cache. Nothing is installed.
set -eu
root=${XDG_CACHE_HOME:-$HOME/.cache}/pdefilter/mesa-trixie
lib=$root/usr/lib/x86_64-linux-gnu
driver=$1
shift

trixie() {
	apt-get -qq -o Dir::Etc::SourceList="$root/apt/sources.list" -o Dir::Etc::SourceParts=/nonexistent -o Dir::State="$root/apt" \
		-o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt" -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1 "$@"
}

unpack() {
	trixie --yes --download-only --no-install-recommends install "$@"
	for package in "$root"/apt/archives/*.deb; do
		[ -e "$package.unpacked" ] || dpkg -x "$package" "$root"
		: >"$package.unpacked"
	done
}

if [ ! -e "$root/ready" ]; then
	echo "Fetching Mesa from Debian 13 into $root" >&2
	mkdir -p "$root/apt/lists/partial" "$root/apt/archives/partial"
	: >"$root/apt/status"
	mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
	for type in deb deb-src; do
		echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror:-http://deb.debian.org/debian} trixie main"
	done >"$root/apt/sources.list"
	trixie update
	unpack mesa-drm-shim libegl-mesa0 libegl1 libgl1 libopengl0 libgl1-mesa-dri mesa-vulkan-drivers vulkan-validationlayers
	: >"$root/ready"
fi >&2

# Debian ships no device for Intel, so that is built from Mesa's source.
intel=$root/build/src/intel/tools/libintel_noop_drm_shim.so
if [ "$driver" = intel ] && [ ! -e "$intel" ]; then
	"$(dirname "$0")/need.sh" g++ bison flex ninja-build python3-mako python3-yaml python3-packaging libexpat1-dev zlib1g-dev libdrm-dev
	unpack meson
	(cd "$root" && trixie --download-only source mesa && mkdir -p source && tar -xf mesa_*.orig.tar.?z -C source --strip-components 1)
	PATH=/usr/bin:$PATH PYTHONPATH=$root/usr/lib/python3/dist-packages /usr/bin/python3 "$root/usr/bin/meson" setup "$root/build" "$root/source" --buildtype plain \
		-Dtools=drm-shim,intel -Dgallium-drivers= -Dvulkan-drivers= -Dplatforms= -Dglx=disabled -Degl=disabled -Dgbm=disabled -Dopengl=false -Dllvm=disabled
	PATH=/usr/bin:$PATH PYTHONPATH=$root/usr/lib/python3/dist-packages ninja -C "$root/build" "${intel#"$root/build/"}"
fi >&2

export __EGL_VENDOR_LIBRARY_FILENAMES="$root/usr/share/glvnd/egl_vendor.d/50_mesa.json"
preload=
case $driver in
zink)
	printf 'khronos_validation.%s\n' 'validate_sync = true' 'syncval_shader_accesses_heuristic = true' 'debug_action = VK_DBG_LAYER_ACTION_LOG_MSG' \
		'log_filename = stdout' 'report_flags = error' 'enable_message_limit = false' >"$root/vk_layer_settings.txt"
	# Without lazy descriptors, validation stays silent even with no barrier at all.
	# Zink inlines uniforms only on a processor, and then keeps stale ones. With that off, it can crash on a shader from Mesa's cache.
	export ZINK_DESCRIPTORS=lazy ZINK_INLINE_UNIFORMS=0 MESA_SHADER_CACHE_DISABLE=true LIBGL_ALWAYS_SOFTWARE=1 GALLIUM_DRIVER=zink MESA_LOADER_DRIVER_OVERRIDE=zink \
		VK_DRIVER_FILES="$root/usr/share/vulkan/icd.d/lvp_icd.json" VK_LAYER_PATH="$root/usr/share/vulkan/explicit_layer.d" \
		VK_LAYER_SETTINGS_PATH="$root" VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation
	;;
amd) preload=$lib/libamdgpu_noop_drm_shim.so && export AMDGPU_GPU_ID="${AMDGPU_GPU_ID:-navi21}" ;;
intel) preload=$intel && export INTEL_STUB_GPU_PLATFORM="${INTEL_STUB_GPU_PLATFORM:-tgl}" MESA_LOADER_DRIVER_OVERRIDE=iris ;;
nouveau) preload=$lib/libnouveau_noop_drm_shim.so && export NOUVEAU_CHIPSET=162 MESA_LOADER_DRIVER_OVERRIDE=nouveau ;;
*) echo "unknown driver $driver; use zink, amd, intel or nouveau" >&2 && exit 2 ;;
esac
export PDEFILTER_TEST_DRIVER="$driver"
exec "$lib/ld-linux-x86-64.so.2" --library-path "$lib" ${preload:+--preload "$preload"} "$@"
