#!/bin/sh
# Runs a fuzzer against the build that fuzz/build.sh left in FOLDER.
# Usage: fuzz/run.sh FOLDER fuzz/readers.py obj --seconds 600
set -eu
folder=$(cd "${1:?usage: fuzz/run.sh FOLDER SCRIPT [ARGUMENT...]}" && pwd)
shift
if [ ! -e "$folder/.fuzz-build" ]; then
    echo "$folder holds no build: run fuzz/build.sh first" >&2
    exit 1
fi
# Python's own allocator would hide small overruns. An allocation past 2 GB becomes a MemoryError.
# The sanitizer needs the C++ library loaded early, for the extensions that throw.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)" \
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:max_allocation_size_mb=2048:malloc_context_size=2 \
    PYTHONMALLOC=malloc PYTHONPATH="$folder/src" OPENBLAS_NUM_THREADS=1 \
    exec "${PYTHON:-python}" "$@"
