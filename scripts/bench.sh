#!/usr/bin/env bash
# Benchmarks. Run them on a quiet machine.
#   scripts/bench.sh [OPTION]...    times Throng against DetourCrowd and scipy in one run; see --help
#   scripts/bench.sh ceilings       says how far each kernel is from the machine's limits (x86-64)
#   scripts/bench.sh exports        says what each export costs, as a multiple of the step
#   scripts/bench.sh feet [FILE]... measures how far planted feet slide, also for those characters
#   scripts/bench.sh paths          times path queries against Detour's; see paths --help
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh bench
if [[ ${1:-} == ceilings ]]; then
    ninja -C build tests/bench/peaks >&2
    exec /usr/bin/python3 tests/bench/ceilings.py build/throng build/tests/bench/peaks
fi
if [[ ${1:-} == exports ]]; then
    exec /usr/bin/python3 tests/bench/exports.py build/throng "${@:2}"
fi
if [[ ${1:-} == feet ]]; then
    exec /usr/bin/python3 tests/bench/feet.py build/throng "${@:2}"
fi
if [[ ${1:-} == paths ]]; then
    ninja -C build tests/bench/paths >&2
    exec build/tests/bench/paths "${@:2}"
fi
ninja -C build tests/bench/detour >&2
exec /usr/bin/python3 tests/bench/peers.py build/throng build/tests/bench/detour "$@"
