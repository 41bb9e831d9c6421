"""For the tests of what `meson install` gives. They install the build that $THRONG belongs to, and compile nothing of it."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest

from conftest import PROGRAM, ROOT

BUILD = PROGRAM.parent
OPTIONS = {it["name"]: it["value"] for it in json.loads((BUILD / "meson-info/intro-buildoptions.json").read_text())}
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]

unsanitized = pytest.mark.skipif(OPTIONS["b_sanitize"] != "none", reason="a sanitized library needs a sanitized host")


def run(*command, status=0, **options):
    """The program's standard output."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=900, check=False, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result.stdout


class Tree:
    """An installed prefix, and an environment that knows of it and not of the checkout."""

    def __init__(self, prefix):
        self.prefix = prefix
        self.libraries = prefix / OPTIONS["libdir"]
        self.environment = {
            "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
            "HOME": str(prefix.parent),
            "LANG": "C.UTF-8",
            "PKG_CONFIG_PATH": str(self.libraries / "pkgconfig"),
            "LD_LIBRARY_PATH": str(self.libraries),
        }

    def __call__(self, *command, cwd="/", **options):
        return run(*command, cwd=cwd, env=self.environment, **options)

    def flags(self, *arguments):
        return shlex.split(self("pkg-config", *arguments))

    def compile(self, source, package, program, *extra):
        compiler = "c++" if Path(source).suffix == ".cpp" else "cc"
        self(compiler, *STRICT, source, *extra, *self.flags("--cflags", "--libs", package), "-o", program)
        return program


def install(folder):
    """Installs, and then moves the tree away from where it was put."""
    run("meson", "install", "-C", BUILD, "--no-rebuild", "--quiet", "--destdir", folder / "staged")
    return Tree((folder / "staged" / OPTIONS["prefix"].lstrip("/")).rename(folder / "moved"))


def fenced(page, language):
    """The blocks in a language that a page leaves to these tests."""
    blocks = (ROOT / "docs" / page).read_text().split("```")[1::2]
    parts = [block.partition("\n") for block in blocks]
    return [body for head, _, body in parts if head.split()[0] == language and "by=tests/system/" in head]
