#!/usr/bin/env python3
"""Fails if the product reaches the operating system other than through runtime/base/os.

Every source is compiled as strict ISO C, which hides the types and constants that the system adds to the standard
headers. Whatever function it then takes from the C library must be one that those headers declare.
"""

import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
ISO_HEADERS = """assert ctype errno fenv float inttypes limits locale math setjmp signal stdalign stdarg stdatomic stdbool
    stddef stdint stdio stdlib string time wchar wctype""".split()
# Those of the compiler, and of libraries that exist on every system.
OTHER_HEADERS = """arm_neon immintrin GLFW/glfw3 cglm/cglm expat geos_c hdf5 histedit jansson lauxlib lo/lo lua lualib
    meshoptimizer png sqlite3 stb_image stb_image_resize stb_image_write stb_truetype suitesparse/cs volk vulkan/vulkan
    xxhash zlib""".split()
# volk.c is only that library's own code, which has a branch for each system.
EXEMPT = ["runtime/base/os/linux", "bindings/window/gpu/volk.c"]
# Every C library has these constants, though ISO C does not.
CONSTANTS = [f"-DM_{name}=1.5" for name in ("E", "LN2", "LN10", "PI", "PI_2", "PI_4", "SQRT2", "SQRT1_2")]
STRICT = ["-std=c17", "-fno-builtin", "-fno-stack-protector", "-w", *CONSTANTS]


def output(*command: object, given: str = "") -> str:
    return subprocess.run(list(map(str, command)), cwd=ROOT, input=given, text=True, stdout=subprocess.PIPE, check=True).stdout


def symbols(*arguments: object) -> set[str]:
    return {line.split()[0].split("@")[0] for line in output("nm", "--portability", *arguments).splitlines()}


def system_functions() -> set[str]:
    """What the C library defines and the ISO headers do not mention."""
    libraries = [output("cc", f"-print-file-name={name}").strip() for name in ("libc.so.6", "libm.so.6")]
    standard = output("cc", *STRICT, "-E", "-P", "-", given="".join(f"#include <{name}.h>\n" for name in ISO_HEADERS))
    return symbols("--dynamic", "--defined-only", *libraries) - set(re.findall(r"\w+", standard))


def header_faults(path: str, own_headers: set[str]) -> list[str]:
    faults = []
    for number, line in enumerate((ROOT / path).read_text().splitlines(), 1):
        found = re.match(r'\s*#\s*include\s*([<"])(.*)\.h[>"]', line)
        if found and found[2] not in ISO_HEADERS + OTHER_HEADERS:
            own = found[2].startswith("runtime/") or any(it.endswith(f"/{found[2]}.h") for it in own_headers)
            if found[1] == "<" or not own:
                faults.append(f"{path}:{number}: {found[2]}.h is neither an ISO C header nor a listed library's")
    return faults


def call_faults(path: str, commands: dict[Path, str], forbidden: set[str]) -> list[str]:
    source = ROOT / path
    # A stand-in for an optional part is not in this build, and takes the flags of a file beside it.
    beside = [it for file, it in commands.items() if file.parent == source.parent]
    command = commands.get(source, beside[0] if beside else "")
    flags = [it for it in shlex.split(command) if re.match("-[IDm]|-isystem", it) and not it.startswith("-D_")]
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "source.o")
        done = subprocess.run(["cc", *flags, *STRICT, "-c", source, "-o", built], cwd=BUILD, text=True, stderr=subprocess.PIPE)
        if done.returncode != 0:
            return [f"{path}: it is not ISO C:\n{done.stderr}"]
        return [f"{path}: {name} is not ISO C" for name in sorted(symbols("--undefined-only", built) & forbidden)]


def main() -> int:
    listed = output("git", "ls-files", "--cached", "--others", "--exclude-standard", "compute", "runtime", "bindings").split()
    paths = [it for it in listed if re.search(r"\.[ch](\.in)?$", it) and not it.startswith(tuple(EXEMPT))]
    own_headers = {"/" + it.removesuffix(".in") for it in paths}
    faults = [fault for path in paths for fault in header_faults(path, own_headers)]
    commands = {(BUILD / it["file"]).resolve(): it["command"] for it in json.loads((BUILD / "compile_commands.json").read_text())}
    forbidden = system_functions()
    with ThreadPoolExecutor(cpu_count()) as pool:
        sources = [it for it in paths if it.endswith(".c")]
        for found in pool.map(lambda path: call_faults(path, commands, forbidden), sources):
            faults += found
    if faults:
        print(*faults, "Use runtime/base/os, or add to it. A new library's header goes into scripts/check_os.py.", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
