#!/usr/bin/env bash
# Builds Throng with each part left out, unoptimised and with warnings as errors, installs it into a scratch folder, and
# uses what is left.
#   scripts/try_options.sh [window] [vulkan] [program] [lua] [parent]    only these
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh
source=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export PKG_CONFIG_PATH=$scratch/prefix/lib/pkgconfig
throng=prefix/bin/throng

quietly() {
    "$@" >log 2>&1 || {
        cat log >&2
        return 1
    }
}

# One build folder serves every choice, so that only what differs is compiled again.
install_with() {
    local again=()
    [[ ! -d build ]] || again=(--reconfigure)
    rm -rf prefix
    quietly meson setup "${again[@]}" build "$source" --prefix "$scratch/prefix" --libdir lib --buildtype plain -Dwerror=true \
        -D{vulkan,lua,program,window}=auto -Dtests=disabled -Ddefault_library=both "$@"
    quietly meson install -C build
}

run_host() {
    local flags
    read -ra flags <<<"$(pkg-config --cflags --libs "${@:3}" "$2")"
    cc "$source/examples/$1.c" "${flags[@]}" -o "$1"
    if [[ $1 == live ]]; then ./live "$source/scenarios/bottleneck.lua" 0.1; else ./crowd | tail -n 2; fi
}

# The command must fail, and say this.
refused() {
    local output
    if output=$("${@:2}" 2>&1) || [[ $output != *"$1"* ]]; then
        echo "Expected \"$1\" from ${*:2}, but got: $output" >&2
        return 1
    fi
    echo "$output"
}

hash_of() {
    "$1" run bottleneck --steps 50 --backend cpu --json | grep -o '"hash": *"[0-9a-f]*"'
}

try_window() {
    install_with -Dwindow=disabled
    [[ $(ldd $throng) != *glfw* ]]
    refused "no renderer" $throng run bottleneck --steps 1 --picture unwanted.png
    refused "no window" $throng view bottleneck
    $throng run bottleneck --steps 5 --backend vulkan
}

try_vulkan() {
    install_with -Dvulkan=disabled
    refused "no Vulkan backend" $throng run bottleneck --steps 5 --backend vulkan
    local hash
    hash=$(hash_of $throng)
    [[ $hash == "$(hash_of "$source/${THRONG_BUILD:-build}/throng")" ]]
}

try_program() {
    install_with -Dvulkan=disabled -Dprogram=disabled -Ddefault_library=shared
    [[ ! -e prefix/bin && ! -e prefix/lib/libthrong.a ]]
    run_host live throng-scenario
}

try_lua() {
    install_with -Dvulkan=disabled -Dlua=disabled -Ddefault_library=static
    [[ -z $(find prefix -name '*throng-scenario*' -o -name 'libthrong.so*') ]]
    run_host crowd throng --static
}

# A parent project that takes both libraries, statically and then shared.
try_parent() {
    mkdir -p parent/subprojects
    ln -s "$source" parent/subprojects/throng
    cp "$source/examples/live.c" parent
    printf '%s\n' "project('parent', 'c')" "subproject('throng')" \
        "executable('live', 'live.c', dependencies: dependency('throng-scenario'))" >parent/meson.build
    quietly meson setup parent/build parent --buildtype plain -Dwerror=true
    for flavour in static shared; do
        meson configure parent/build -Dthrong:default_library=$flavour
        quietly ninja -C parent/build
        parent/build/live "$source/scenarios/bottleneck.lua" 0.1
    done
    [[ $(ldd parent/build/live) == *libthrong-scenario.so* ]]
}

choices=("$@")
((${#choices[@]})) || choices=(window vulkan program lua parent)
for choice in "${choices[@]}"; do
    echo "== $choice"
    "try_$choice"
done
echo "Throng builds and works for: ${choices[*]}"
