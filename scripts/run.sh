#!/usr/bin/env bash
# Installs what is missing, builds Throng, and runs it with these arguments.
# With none it opens the demo, or writes the demo's picture where there is no display.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
"$root/scripts/setup.sh"
throng=$root/build/throng
demo=$root/scenarios/town.lua

if (($# > 0)); then
    exec "$throng" "$@"
elif [[ -n ${DISPLAY:-} ]]; then # The window is X11's, also under Wayland.
    echo "Opening $demo, which reloads when you save it. In the window, V turns to 3D and ? lists the keys." >&2
    exec "$throng" view "$demo"
fi
"$throng" run "$demo" --seconds 67 --camera orbit:6,44 --look 1,2.5,76 --show none,trails --picture "$root/build/demo.png"
echo "There is no display, so the demo ran without its window. Its picture is $root/build/demo.png"
