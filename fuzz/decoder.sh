#!/bin/sh
# Fuzzes the decoder in C under ASan and UBSan, from the golden files of the fast profile.
# Usage: fuzz/decoder.sh FOLDER SECONDS. FOLDER keeps the corpus and any finding. Needs Clang.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
seconds=${2:?usage: fuzz/decoder.sh FOLDER SECONDS}
mkdir -p "$1/corpus" && cd "$1"
cp "$root"/tests/golden/*fast-*.mwd corpus
clang -std=c99 -O2 -g -fsanitize=fuzzer,address,undefined,float-cast-overflow \
    -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp ${CFLAGS:-} \
    "$root/fuzz/decoder.c" -o fuzzer
exec ./fuzzer corpus -max_total_time="$seconds" -max_len=8192 -timeout=10 -malloc_limit_mb=64 \
    -print_final_stats=1
