#!/usr/bin/env bash
# Installs what is missing, builds Throng, and runs it with these arguments.
# With none it opens the demo, or writes the demo's picture where there is no display.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/setup.sh"
throng=$root/build/throng
demo=$root/scenarios/siege.lua

if (($# > 0)); then
    exec "$throng" "$@"
elif [[ -n ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]]; then
    exec "$throng" view "$demo"
fi
"$throng" run "$demo" --seconds 40 --picture "$root/build/demo.png"
echo "There is no display, so the demo ran without its window. Its picture is $root/build/demo.png"
