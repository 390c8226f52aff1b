#!/bin/sh
# Builds a copy of the package with bounds checks and AddressSanitizer, for fuzz/run.sh.
# Usage: fuzz/build.sh FOLDER. Needs GCC, Cython and setuptools; a second run rebuilds what changed.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?usage: fuzz/build.sh FOLDER}"
folder=$(cd "$1" && pwd)
if [ ! -e "$folder/.fuzz-build" ] && [ -n "$(ls -A "$folder")" ]; then
    echo "$folder is neither empty nor an earlier build" >&2
    exit 1
fi
touch "$folder/.fuzz-build"
rm -rf "$folder/src" "$folder/decoder"
tar -C "$root" --exclude='*.so' --exclude=__pycache__ --exclude='*.egg-info' -cf - \
    src decoder setup.py pyproject.toml README.md LICENSE | tar -C "$folder" -xf -
cd "$folder"
MESHWOOD_CHECKED=1 CFLAGS="-O1 -g1 -fsanitize=address -fno-omit-frame-pointer" \
    LDFLAGS=-fsanitize=address "${PYTHON:-python}" setup.py -q build_ext --inplace
