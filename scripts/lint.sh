#!/usr/bin/env bash
# Runs the linters, the type checks and the check that includes point one way.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh test lint

listed() {
    git ls-files -z --cached --others --exclude-standard -- "$@"
}

# Prints each include in these files that matches the pattern, and fails if there is one.
forbid() {
    local pattern=$1
    shift
    ! git grep --untracked -nP "^\s*#\s*include\s*[<\"]($pattern)" -- "$@"
}

# Each folder of the runtime may include only those that runtime/meson.build enters before it.
check_floors() {
    local floors folder broken=0
    mapfile -t floors < <(sed -n "s/^subdir('\(.*\)')$/\1/p" runtime/meson.build)
    for folder in runtime/*/; do
        [[ " ${floors[*]} include " == *" $(basename "$folder") "* ]] || { echo "$folder is no floor" && broken=1; }
    done
    while ((${#floors[@]} > 1)); do
        folder=${floors[0]}
        floors=("${floors[@]:1}")
        forbid "runtime/($(IFS='|' && echo "${floors[*]}"))/" "runtime/$folder" || broken=1
    done
    return $broken
}

check_includes() {
    local ways_in='bindings/|lua|lauxlib|GLFW/|cli/|scenario/|window/|features/' runtime='runtime/(?!base/os/)'
    forbid "$runtime|throng/|$ways_in|\.\./" compute &&
        forbid "$ways_in|\.\./" runtime &&
        forbid "$runtime|compute/|throng/" runtime/base/os &&
        forbid 'runtime/base/os/program' compute runtime bindings/{lua,scenario} ':!runtime/base/os' &&
        forbid 'runtime/|compute/' runtime/include &&
        forbid "$runtime|compute/|\.\./" bindings &&
        check_floors
}

check_os() {
    scripts/check_os.py
}

check_format() {
    listed '*.c' '*.h' '*.cpp' '*.comp' '*.glsl' | xargs -0 clang-format --dry-run --Werror
}

# One file at a time: given several, clang-tidy 14 loses track of va_list. The analyser follows fewer paths through each
# function than its default of 225,000 nodes allows, which would take a third of CI's time.
check_tidy() {
    local budget=(--extra-arg={-Xclang,-analyzer-config,-Xclang,max-nodes=30000})
    listed '*.c' '*.cpp' | xargs -0 -n 1 -P "$(nproc)" clang-tidy -p build --quiet "${budget[@]}" 2>&1 |
        { grep -v 'warnings\? generated' || true; }
}

check_lua() {
    luacheck --quiet .
}

check_shell() {
    listed '*.sh' .ci/run | xargs -0 shellcheck
}

check_python() {
    listed '*.py' ':!tests/system' | xargs -0 mypy --disallow-untyped-defs --disallow-incomplete-defs --ignore-missing-imports --scripts-are-modules
}

checks=("$@")
((${#checks[@]})) || checks=(includes os format lua shell python tidy)
failed=()
for check in "${checks[@]}"; do
    echo "== $check"
    "check_$check" || failed+=("$check")
done
if ((${#failed[@]})); then
    echo "Failed: ${failed[*]}"
    exit 1
fi
