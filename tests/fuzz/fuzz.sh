#!/usr/bin/env bash
# Builds the fuzz targets with libFuzzer, ASan and UBSan, and runs each for so many seconds of processor time.
#   tests/fuzz/fuzz.sh [SECONDS [TARGET]...]    by default 600 seconds, and every target
# A finding does not end the run. Findings go to build-fuzz/found/TARGET; shrink one with
#   build-fuzz/tests/fuzz/fuzz_TARGET -minimize_crash=1 -max_total_time=20 FILE
# and keep it in tests/fuzz/inputs/TARGET under a name that says what it is, where scripts/test.sh replays it.
set -euo pipefail
cd "$(dirname "$0")/../.."
build="build-fuzz"
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || mapfile -t targets < <(ls tests/fuzz/inputs)

if [[ ! -f $build/build.ninja ]]; then
    command -v clang >/dev/null || {
        echo "This needs clang. As root, run: apt-get install clang libclang-rt-dev" >&2
        exit 1
    }
    # Walking an empty array adds 0 to a null pointer, which is harmless and which clang's pointer-overflow reports.
    flags=(
        -fsanitize=fuzzer-no-link -fsanitize=float-cast-overflow -fno-sanitize-recover=all -gline-tables-only
        -fno-sanitize=pointer-overflow
        "-fsanitize-coverage-ignorelist=$PWD/tests/fuzz/uncovered.txt"
        "-fsanitize-ignorelist=$PWD/tests/fuzz/unchecked.txt"
    )
    CC=clang CXX=clang++ CFLAGS=${flags[*]} meson setup $build -Db_sanitize=address,undefined -Db_lundef=false \
        -Dbuildtype=custom -Doptimization=1 -Ddebug=false -Dvulkan=disabled -Ddefault_library=static >/dev/null
fi

[[ -d /dev/shm ]] && export TMPDIR=${TMPDIR:-/dev/shm}
TMPDIR=$(mktemp -d)
trap 'rm -r "$TMPDIR"' EXIT
export TMPDIR UBSAN_OPTIONS=print_stacktrace=1
TIMEFORMAT='%0U + %0S' # Each is rounded down, hence the two seconds to spare below.
failed=()
for target in "${targets[@]}"; do
    ninja -C $build "tests/fuzz/fuzz_$target" >/dev/null
    found=$build/found/$target corpus=$build/corpus/$target log=$build/$target.log
    mkdir -p "$found" "$corpus"
    : >"$log"
    options=(-max_len=32768 -timeout=30 -rss_limit_mb=2048 -print_final_stats=1 "-artifact_prefix=$found/")
    # Lua frees late, so libFuzzer would look for leaks after nearly every input, and do little else.
    [[ $target != @(edits|extra) ]] || options+=(-detect_leaks=0)
    [[ -f tests/fuzz/$target.dict ]] && options+=("-dict=tests/fuzz/$target.dict")
    for ((spent = 0; spent < seconds; )); do
        used=$({ time prlimit --cpu=$((seconds - spent + 2)): "$build/tests/fuzz/fuzz_$target" "${options[@]}" \
            "$corpus" "tests/fuzz/inputs/$target" >>"$log" 2>&1 || true; } 2>&1)
        ((spent += used > 0 ? used : 1))
    done
    runs=$(awk '/^stat::number_of_executed_units/ { sum += $2 } END { print sum + 0 }' "$log")
    echo "$target: $spent s, $runs runs, $(find "$found" -type f | wc -l) findings; see $log"
    [[ -z $(ls "$found") ]] || failed+=("$target")
done
((${#failed[@]} == 0))
