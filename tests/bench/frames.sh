#!/bin/bash
# Prints the table of frame times in docs/window.md: the whole window at 1280x800, panels and default overlays included.
# It uses the display if there is one, where a frame cannot beat the refresh rate, and otherwise Xvfb.
set -euo pipefail
here=$(dirname "$0")
throng=${THRONG:-$here/../../build/throng}

if [ -z "${DISPLAY:-}" ]; then
  exec xvfb-run --auto-servernum --server-args="-screen 0 1280x800x24" bash "$0"
fi

report() {
  "$throng" view "$here/frames.lua" --frames 40 "$@" </dev/null
}

median() {
  report "$@" | sed -E 's/.*median ([0-9.]+ ms).*/\1/'
}

report --paused --set people=2 | sed -E 's/.* frames on (.*): median.*/Device: \1/'
echo
echo "| Agents | From above, paused | From above, playing | 3D, paused | 3D, playing |"
echo "|---|---|---|---|---|"
for people in 1000 10000 100000; do
  row="| $people |"
  for camera in top orbit; do
    row+=" $(median --set people=$people --camera $camera --paused) |"
    row+=" $(median --set people=$people --camera $camera) |"
  done
  echo "$row"
done
