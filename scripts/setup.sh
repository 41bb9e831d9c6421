#!/usr/bin/env bash
# Installs the Debian packages that are missing, and builds build/throng. Says what it does on standard error.
#   scripts/setup.sh [test] [tools] [lint] [bench] [aarch64] [package]    also install what those need
#   scripts/setup.sh hdf5                                                 also build that plugin
#   scripts/setup.sh --no-build ...                                       only install
# `test` is for the quick tests, and stays under 300 MB. `tools` adds the large programs that other tests use.
# THRONG_BUILD names another build folder, and THRONG_OPTIONS holds Meson options for it.
set -euo pipefail
cd "$(dirname "$0")/.."
exec >&2

# Without dpkg-dev, Meson installs into lib64, where neither pkg-config nor the loader looks.
packages=(
    gcc libc6-dev dpkg-dev meson ninja-build pkgconf python3
    liblua5.4-dev libgeos-dev libxxhash-dev libjansson-dev libedit-dev libexpat1-dev libpng-dev libsqlite3-dev libstb-dev
    libsuitesparse-dev liblo-dev zlib1g-dev
    glslc libvulkan-dev libvulkan-volk-dev mesa-vulkan-drivers libglfw3-dev libcglm-dev libmeshoptimizer-dev fonts-dejavu-core
)
building=true
for purpose in "$@"; do
    case $purpose in
    --no-build) building=false ;;
    hdf5) packages+=(libhdf5-dev) ;;
    test) packages+=(
        g++ libcmocka-dev python3-pytest python3-pytest-xdist python3-numpy python3-pandas python3-shapely python3-pil
        vulkan-validationlayers xvfb xauth xdotool x11-utils lua5.4 luajit sqlite3 time locales
    ) ;;
    tools) packages+=(
        python3-scipy ffmpeg chromium chromium-sandbox assimp-utils parallel mpich git file xz-utils man-db zsh fish
        libhdf5-dev python3-h5py
    ) ;;
    lint) packages+=(git librecast-dev clang-format clang-tidy lua-check shellcheck mypy libhdf5-dev) ;;
    bench) packages+=(g++ librecast-dev python3-scipy python3-matplotlib valgrind) ;;
    aarch64) packages+=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user) ;;
    package) packages+=(git file xz-utils debootstrap libhdf5-dev) ;;
    *)
        echo "usage: scripts/setup.sh [--no-build] [hdf5] [test] [tools] [lint] [bench] [aarch64] [package]"
        exit 2
        ;;
    esac
done

# Shows a command's output only if it fails. Until then, a terminal has its latest line.
quietly() {
    local line status=0 log
    log=$(mktemp)
    "$@" 2>&1 | tee "$log" | while read -r line; do
        [[ ! -t 2 ]] || printf '\r%.79s\033[K' "$line"
    done || status=$?
    [[ ! -t 2 ]] || printf '\r\033[K'
    ((status == 0)) || cat "$log"
    rm "$log"
    return "$status"
}

if command -v dpkg-query >/dev/null; then
    installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${packages[@]}" 2>/dev/null || true)
    missing=()
    for package in "${packages[@]}"; do
        grep -qxF "installed $package" <<<"$installed" || missing+=("$package")
    done
    if ((${#missing[@]})); then
        echo "Installing: ${missing[*]}"
        as_root=()
        if ((EUID != 0)); then
            command -v sudo >/dev/null || {
                echo "That needs root and there is no sudo. As root, run: apt-get install ${missing[*]}"
                exit 1
            }
            as_root=(sudo)
        fi
        "${as_root[@]}" apt-get -qq update
        quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -y --no-install-recommends \
            -o APT::Keep-Downloaded-Packages=false -o Dpkg::Use-Pty=false -o Dpkg::Options::=--force-confold \
            install "${missing[@]}" </dev/null
    fi
elif ! command -v meson >/dev/null; then
    echo "This is not a Debian system. Install its equivalents of: ${packages[*]}"
    exit 1
fi
$building || exit 0

build=${THRONG_BUILD:-build}
read -ra options <<<"${THRONG_OPTIONS:-}"
if [[ ! -f $build/build.ninja ]]; then
    echo "Building Throng in $build/"
    quietly meson setup "$build" "${options[@]}"
elif (($# > 0)); then
    quietly meson setup --reconfigure "$build" "${options[@]}" # Finds new tests and newly installed libraries.
fi
quietly ninja -C "$build"
