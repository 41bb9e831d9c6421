#!/usr/bin/env python3
"""Checks that the released public API, in tests/released_api.txt, is all still there. At a release, --release adds what
is new to that file; it refuses if anything is missing. $THRONG names the program, in its build folder."""

import json
import os
import sys
import tempfile
from pathlib import Path

from surface import c, facts, lua, program

ROOT = Path(__file__).resolve().parents[1]
RECORD = Path(os.environ.get("THRONG_RELEASED_API", ROOT / "tests/released_api.txt"))
PROGRAM = Path(os.environ.get("THRONG", ROOT / "build/throng")).resolve()
HEADING = "# Written by `scripts/public_api.py --release`. scripts/surface/facts.py says how to read it.\n"


def present_api(scratch: Path) -> facts.Facts:
    build = PROGRAM.parent
    source = Path(json.loads((build / "meson-info/meson-info.json").read_text())["directories"]["source"])
    module, luajit = next(build.glob("**/throng.so")), build / "bindings/luajit"
    found = c.header_facts([source / "runtime/include", source / "bindings/include"], scratch)
    for library in (build / "packaging/libthrong.so", build / "packaging/libthrong-scenario.so", module):
        found |= c.symbol_facts(library)
    facts.output_of(PROGRAM, "new", "--stubs", cwd=scratch)
    found |= lua.definition_facts("lua", (scratch / ".throng/throng.lua").read_text())
    found |= lua.definition_facts("luajit", (luajit / "throng-luajit.d.lua").read_text())
    found |= lua.module_facts("lua5.4", module) | lua.module_facts("luajit", luajit / "throng.lua")
    return found | program.output_facts(PROGRAM, scratch)


def main() -> str | None:
    if sys.argv[1:] not in ([], ["--new"], ["--release"]):
        return "usage: scripts/public_api.py [--new | --release]"
    with tempfile.TemporaryDirectory() as scratch:
        present = present_api(Path(scratch))
    released = facts.read(RECORD.read_text())
    if losses := facts.losses(released, present):
        return "\n".join([*losses, "Programs that were written for a release would break. The API may only grow."])
    if "--new" in sys.argv:
        print(facts.write({name: fact for name, fact in present.items() if name not in released}), end="")
    if "--release" in sys.argv:
        RECORD.write_text(HEADING + facts.write(present))
    print(f"All {len(released)} released facts hold, and {len(present) - len(released)} are new.")
    return None


if __name__ == "__main__":
    sys.exit(main())
