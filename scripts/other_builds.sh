#!/bin/bash
# scripts/other_builds.sh ubsan|aarch64|oldest [FOLDER]
#
# Floats choose the entropy contexts, so a build that differs in one bit loses files. This sets up
# Meshwood in another way, in FOLDER, and has that build and the one in .venv decode the golden
# files and each other's. Run ./run lint first. On Debian 12 it needs:
#   ubsan    clang libclang-rt-dev
#   aarch64  gcc-aarch64-linux-gnu qemu-user; it unpacks Python and NumPy for arm64 in FOLDER
#   oldest   micromamba; it installs the oldest Python and dependencies that pyproject.toml allows,
#            and reuses the kernels of .venv, which must have that Python's minor version
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
home=$(realpath -m "${2:-$root/build/${1:-}}")
python=$root/.venv/bin/python
export PYTHONPATH=$root/tests

build() {
    rm -rf "$home/source"
    mkdir -p "$home/source"
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C "$home/source" -xf -
    (cd "$home/source" && "$python" setup.py --quiet build_ext --inplace)
}

unpack_arm_python() {
    mkdir -p "$home"/apt/{lists,archives}/partial "$home/root"
    touch "$home/apt/status"
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o APT::Sandbox::User="$(id -un)" -o Dir::State="$home/apt" -o Dir::Cache="$home/apt"
        -o Dir::State::status="$home/apt/status")
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends \
        python3.11 libpython3.11-dev libstdc++6
    for package in "$home"/apt/archives/*.deb; do dpkg-deb -x "$package" "$home/root"; done
    "$python" -m pip install --quiet --target "$home/numpy" --only-binary :all: \
        --platform manylinux_2_28_aarch64 --python-version 3.11 numpy
}

install_oldest() {
    local pins
    read -ra pins < <("$python" -m support.cross_build list-oldest)
    rm -rf "$home/python"
    micromamba create --quiet --yes --prefix "$home/python" --override-channels \
        --channel conda-forge "${pins[0]}"
    "$python" -m pip --python "$home/python/bin/python" install --quiet --no-compile \
        --root-user-action ignore "${pins[@]:1}" pytest
}

case ${1:-} in
ubsan)
    checks="-fsanitize=undefined,float-cast-overflow -fno-sanitize-recover=all -shared-libsan"
    CC=clang LDSHARED="clang -shared" CFLAGS="-O2 $checks" LDFLAGS=$checks build
    other=(env LD_LIBRARY_PATH="$(clang -print-runtime-dir)" PYTHONPATH="$root/tests:$home/source/src" "$python")
    ;;
aarch64)
    [ -d "$home/numpy" ] || unpack_arm_python
    CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" SETUPTOOLS_EXT_SUFFIX=.so \
        CFLAGS="-I$home/root/usr/include/python3.11 -idirafter $home/root/usr/include" build
    other=(env PYTHONPATH="$root/tests:$home/source/src:$home/numpy"
        qemu-aarch64 -L "$home/root" "$home/root/usr/bin/python3.11")
    ;;
oldest)
    install_oldest
    other=(env PYTHONPATH="$root/tests:$root/src" "$home/python/bin/python")
    "${other[@]}" -m support.cross_build require-oldest
    "${other[@]}" -m pytest -q -p no:cacheprovider --basetemp "$home/tests" \
        "$root/tests/codec/test_golden.py"
    ;;
*)
    sed -n '2,10s/^# \?//p' "$0" >&2
    exit 2
    ;;
esac

"${other[@]}" -c 'import platform, meshwood.codec.values as v; print(platform.machine(), v.__file__)'
"$python" -m support.cross_build write "$home/ours"
"${other[@]}" -m support.cross_build read "$home/ours"
"${other[@]}" -m support.cross_build write "$home/theirs"
"$python" -m support.cross_build read "$home/theirs"
