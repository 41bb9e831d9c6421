"""Follows "Adding a feature" in docs/architecture.md to the letter, in a copy of the tree. The same build gets the calls of
new_calls/, which use what the notation offers and no call of Throng's own does."""

import os
import shutil

import pytest
from conftest import ROOT
from installing import run, unsanitized
from pages import blocks

pytestmark = [unsanitized, pytest.mark.slow]

STEPS = [block for block in blocks((ROOT / "docs/architecture.md").read_text())
         if block.marks.get("by", "").endswith("test_new_feature.py")]
EXTRA = ROOT / "tests/system/new_calls"
SMALL_BUILD = ["--buildtype=plain", "-Dwerror=true", "-Ddefault_library=shared",
               *(f"-D{part}=disabled" for part in ("vulkan", "window", "tests"))]


def apply(block, path):
    text = block.text
    if block.language == "diff":
        old, new = ("".join(line[1:] for line in text.splitlines(True) if line[0] != other) for other in "+-")
        assert path.read_text().count(old) == 1, f"{path} does not have these lines once: {old}"
        text = path.read_text().replace(old, new)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)


@pytest.fixture(scope="module", name="tree")
def a_tree_with_the_feature(tmp_path_factory):
    tree = tmp_path_factory.mktemp("feature") / "throng"
    shutil.copytree(ROOT, tree, ignore=lambda folder, names: [
        name for name in names if folder == str(ROOT) and name.startswith((".", "build"))])
    for block in STEPS:
        if "file" in block.marks:
            apply(block, tree / block.marks["file"])
    shutil.copy(EXTRA / "probe.h", tree / "runtime/include/throng")
    for source, target in [("probe.c.txt", "runtime/beacon/beacon.c"), ("probe.calls", "bindings/calls/beacon.calls")]:
        (tree / target).write_text((tree / target).read_text() + (EXTRA / source).read_text())
    run("meson", "setup", "build", *SMALL_BUILD, cwd=tree)
    (commands,) = [block.text for block in STEPS if block.language == "sh"]
    run("bash", "-ec", commands, cwd=tree)
    return tree


def in_lua(tree, lua, script):
    paths = {"LUA_PATH": f"{tree}/build/bindings/luajit/?.lua", "LUA_PATH_5_4": ";;",
             "LUA_CPATH_5_4": f"{tree}/build/bindings/?.so"}
    return run(lua, "-", input=script, env={**os.environ, **paths})


@pytest.mark.parametrize("lua", ["lua5.4", "luajit"])
def test_the_example_works(tree, lua):
    (script,) = [block.text for block in STEPS if block.language == "lua"]
    assert in_lua(tree, lua, script) == "2\n"


def test_the_example_works_in_c(tree):
    (tree / "host.c").write_text("""#include <throng/throng.h>
        int main(void) {
            throng_world *world; throng_object beacon; size_t count = 9;
            return throng_world_create(0, 0, &world, 0)
                || throng_object_create(world, "beacon", "b", &(throng_beacon_options){.range = 1}, &beacon)
                || throng_beacon_count(world, beacon, &count) || count;
        }""")
    run("cc", "host.c", "-Iruntime/include", "-Lbuild/packaging", "-lthrong", f"-Wl,-rpath,{tree}/build/packaging", cwd=tree)
    run(tree / "a.out")


def test_the_references_have_it(tree):
    assert "| `beacon:count()` | `integer` | How many are within range. |" in (tree / "docs/reference.md").read_text()
    assert "| `reach` | `number` | `10` | How far it goes, m. |" in (tree / "docs/reference.md").read_text()
    assert "`throng_beacon_count`" in (tree / "docs/c.md").read_text()


@pytest.mark.parametrize("lua", ["lua5.4", "luajit"])
def test_other_calls_need_no_code(tree, lua):
    assert in_lua(tree, lua, (EXTRA / "probe.lua").read_text()) == "done\n"
