#!/usr/bin/env bash
# Installs what is missing, builds Throng, and runs every test. Tests of real recordings look in $THRONG_DATA and are
# skipped, saying so, where it is absent.
#   scripts/test.sh [unit] [lua] [vulkan] [system]    run only these suites
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh test

build=${THRONG_BUILD:-build}
export THRONG=$PWD/$build/throng
THRONG_DATA=$(realpath -m "${THRONG_DATA:-../shared/data}")
export THRONG_DATA

suite_unit() {
    meson test -C "$build" --print-errorlogs
}

suite_lua() {
    local folders
    read -ra folders <<<"${THRONG_LUA:-tests/lua scenarios}"
    "$THRONG" test "${folders[@]}"
}

# The gallery again, and the validation layer must have nothing to say. The town is left out, as lavapipe takes a minute
# over it; tests/unit/test_vulkan.c has a smaller mix of methods.
suite_vulkan() {
    local log=$build/vulkan.log gallery
    mapfile -t gallery < <(printf '%s\n' scenarios/{*.lua,formation,priority} | grep -vx scenarios/town.lua)
    THRONG_VALIDATE=1 "$THRONG" test --backend vulkan "${gallery[@]}" 2>&1 | tee "$log" &&
        ! grep -q 'Vulkan validation:' "$log"
}

suite_system() {
    local extra
    read -ra extra <<<"${THRONG_PYTEST:-}"
    # Debian's own Python is the one that sees Debian's scipy. Many tests wait on a program, hence the spare worker.
    /usr/bin/python3 -m pytest -q -rs -n $(($(nproc) + 1)) --dist loadfile -p no:cacheprovider tests/system "${extra[@]}"
}

suites=("$@")
((${#suites[@]})) || suites=(unit lua vulkan system)
failed=()
for suite in "${suites[@]}"; do
    echo "== $suite"
    started=$SECONDS
    "suite_$suite" || failed+=("$suite")
    echo "== $suite took $((SECONDS - started)) s"
done
if ((${#failed[@]})); then
    echo "Failed: ${failed[*]}"
    exit 1
fi
echo "All suites passed: ${suites[*]}"
