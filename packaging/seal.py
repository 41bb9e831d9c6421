#!/usr/bin/env python3
"""Makes the static library that hosts link, from an archive of parts.

Hidden visibility means nothing inside an archive, so a name such as `memory_new` would clash with a host's own. The parts
are therefore linked into one object first, after which their hidden names can be made local.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts")
    parser.add_argument("library", type=Path)
    parser.add_argument("objcopy")
    parser.add_argument("ar")
    parser.add_argument("compiler", nargs=argparse.REMAINDER)
    given = parser.parse_args()

    with tempfile.TemporaryDirectory(dir=given.library.parent) as folder:
        whole = Path(folder, given.library.stem + ".o")
        archive = Path(folder, given.library.name)
        subprocess.run([*given.compiler, "-r", "-nostdlib", "-o", whole, "-Wl,--whole-archive", given.parts], check=True)
        subprocess.run([given.objcopy, "--localize-hidden", whole], check=True)
        subprocess.run([given.ar, "rcsD", archive, whole], check=True)
        archive.replace(given.library)


if __name__ == "__main__":
    main()
