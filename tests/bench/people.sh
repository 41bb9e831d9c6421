#!/bin/bash
# Prints the table of docs/video.md: processor time for one frame of 1280x720 in 3D, without encoding it.
#   tests/bench/people.sh [CHARACTER]...    also with these files
set -euo pipefail
here=$(dirname "$0")
throng=${THRONG:-$here/../../build/throng}
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
printf '#!/bin/sh\ncat >/dev/null\n' >"$folder/ffmpeg"
chmod +x "$folder/ffmpeg"

seconds() {
  local TIMEFORMAT='%U %S'
  { time PATH="$folder:$PATH" "$throng" run "$here/frames.lua" --threads 1 --set people=2000 --camera orbit \
    --show none --out "$folder/film.mp4" "$@" >/dev/null; } 2>&1
}

echo "| Character | 20 m across | 90 m | 200 m |"
echo "|---|---|---|---|"
for file in "" "$@"; do
  row="| $(basename "${file:-Built in}") |"
  for across in 20 90 200; do
    flags=(--look "0,0,$across" ${file:+--set "character=$(realpath "$file")"})
    seconds "${flags[@]}" --steps 0 >/dev/null # Fills the driver's cache of shaders.
    times="$(seconds "${flags[@]}" --steps 0) $(seconds "${flags[@]}" --steps 4)"
    row+=$(awk '{ printf " %.0f ms |", ($3 + $4 - $1 - $2) * 1000 / 12 }' <<<"$times")
  done
  echo "$row"
done
