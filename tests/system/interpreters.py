"""The stock Lua interpreters, with the modules of the build under test."""

import subprocess

import pytest
from conftest import PROGRAM

BUILD = PROGRAM.parent

# Freed memory is overwritten, so that using any shows.
VARIABLES = {
    "LUA_PATH": f"{BUILD}/bindings/luajit/?.lua;;",
    "LUA_PATH_5_4": ";;",
    "LUA_CPATH_5_4": "".join(f"{module.parent}/?.so;" for module in BUILD.glob("**/throng.so")) + ";",
    "MALLOC_PERTURB_": "165",
}

unsanitized = pytest.mark.skipif(b"libasan" in subprocess.run(["ldd", PROGRAM], capture_output=True, check=True).stdout,
                                 reason="a stock interpreter cannot load a sanitized library")
