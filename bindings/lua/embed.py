#!/usr/bin/env python3
"""Writes Lua files as the C table `binding_modules`, so that the program needs no files beside it.

The files after --on-demand are not loaded with the module. With --text NAME first, it writes one file as the C string NAME."""

import sys
from pathlib import Path


def main(output: str, *inputs: str) -> None:
    lines = ['#include "lua/binding.h"']
    entries = []
    eager = inputs.index("--on-demand")
    for number, path in enumerate(map(Path, inputs[:eager] + inputs[eager + 1:])):
        lines.append(f"static const unsigned char source_{number}[] = {{{','.join(map(str, path.read_bytes()))}}};")
        entries.append(f'{{"throng.{path.stem}", source_{number}, sizeof source_{number}, {int(number >= eager)}}},')
    lines += ["const binding_module binding_modules[] = {", *entries, "{NULL, NULL, 0, 0}};", ""]
    Path(output).write_text("\n".join(lines))


def write_text(name: str, output: str, source: str) -> None:
    Path(output).write_text(f"const unsigned char {name}[] = {{{','.join(map(str, Path(source).read_bytes()))},0}};\n")


if __name__ == "__main__":
    if sys.argv[1] == "--text":
        write_text(*sys.argv[2:])
    else:
        main(*sys.argv[1:])
