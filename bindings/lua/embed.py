#!/usr/bin/env python3
"""Writes Lua files as the C table `binding_modules`, so that the program needs no files beside it."""

import sys
from pathlib import Path


def main(output: str, *inputs: str) -> None:
    lines = ['#include "lua/binding.h"']
    entries = []
    for number, path in enumerate(map(Path, inputs)):
        lines.append(f"static const unsigned char source_{number}[] = {{{','.join(map(str, path.read_bytes()))}}};")
        entries.append(f'{{"throng.{path.stem}", source_{number}, sizeof source_{number}}},')
    lines += ["const binding_module binding_modules[] = {", *entries, "{NULL, NULL, 0}};", ""]
    Path(output).write_text("\n".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
