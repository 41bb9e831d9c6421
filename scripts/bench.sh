#!/usr/bin/env bash
# Times Throng against DetourCrowd and scipy in one run. Run it on a quiet machine.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/setup.sh bench
ninja -C build tests/bench/detour >&2
exec /usr/bin/python3 tests/bench/peers.py build/throng build/tests/bench/detour "$@"
