"""Every example in the README and in docs/ runs, and every link resolves. For one page: pytest -k "examples and NAME".

A page runs from top to bottom, in a folder of its own.
The folder starts with `scenarios` and the README's `square.lua`, and $SOURCE is the source tree. A fence names its
language, and any marks after it are not rendered:

    lua        A scenario, which is run and then tested. One without `require "throng"` continues the page's script.
    diff       Changes the script that `file=` names, and runs it. Lines that only add go at its end.
    sh         Commands that must succeed.
    console    Commands after `$ `, lines for `throng repl` after `throng> `, and their output. Numbers in the output may
               differ, and `...` stands for anything.
    c          Compiled, and run if it has a `main`.
    text       No example: a layout, a formula, a message or a synopsis.

    file=NAME  Saves the block, or the script so far. Data, such as JSON, must be used by a later example.
    with=A,B   Lua for these stock interpreters.
    fails      The script, or the transcript's last command, must fail.
    by=PATH    That test or script runs it.

What the prose takes for granted goes between the lines `<!-- given` and `-->`. It is Lua unless a language follows.
"""

import os
import re
import subprocess
from urllib.parse import unquote

import pages
import pytest
from conftest import ROOT, TOOLS
from examples import Page, Unrun
from interpreters import BUILD, unsanitized

pytestmark = unsanitized

PAGES = ["README.md", *sorted(str(path.relative_to(ROOT)) for path in (ROOT / "docs").glob("**/*.md"))]


def broken_links(path):
    broken = []
    for link in pages.links(path.read_text()):
        name, _, anchor = unquote(link).partition("#")
        target = path.parent / name if name else path
        if not re.match(r"[a-z]+:", link) and (
                not target.exists() or anchor and anchor not in pages.anchors(target.read_text())):
            broken.append(link)
    return broken


def needs_tools(name):
    commands = "".join(block.text for block in pages.blocks((ROOT / name).read_text())
                       if block.language in ("sh", "console") and "by" not in block.marks)
    return re.search(rf"^(\$ )?({'|'.join(TOOLS)}) |\.(mp4|gif)\b", commands, re.MULTILINE)


@pytest.mark.parametrize("name", [pytest.param(it, marks=pytest.mark.tools) if needs_tools(it) else it for it in PAGES])
def test_examples(name, tmp_path):
    text = (ROOT / name).read_text()
    assert not re.search(r"^ *(```|~~~|<!-- given)", pages.prose(text), re.MULTILINE), "a block is not closed"
    Page(name, text, tmp_path).run()


@pytest.mark.skipif(BUILD != ROOT / "build", reason="the command uses build/")
def test_the_readmes_first_command():
    """Its second, scripts/test.sh, is what runs this."""
    picture = BUILD / "demo.png"
    picture.unlink(missing_ok=True)
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    subprocess.run([ROOT / "scripts/run.sh"], env=environment, check=True, timeout=600)
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    assert broken_links(ROOT / name) == []


@pytest.mark.parametrize("info, text, failure, cause", [
    ("", "throng info", Unrun, "nothing runs"),
    ("python", "print(1)", Unrun, "nothing runs"),
    ("lua skip", "print(1)", Unrun, "unknown marks"),
    ("text", "throng run square.lua", Unrun, "can be run"),
    ("json file=a.json", "{}", Unrun, "no later example"),
    ("sh by=tests/system/nowhere.py", "true", Unrun, "there is no"),
    ("sh by=LICENSE", "true", Unrun, "mentions none"),
    ("lua", 'world:group("a", { follow = nowhere })', AssertionError, "page.md.lua:2: nowhere is not defined"),
    ("lua", 'world:at(30, function() world:gruop "a" end)', AssertionError, "did you mean"),
    ("lua", 'throng.test("it", function() assert(false) end)', AssertionError, "1 failed"),
    ("lua with=luajit", "print(nowhere)", AssertionError, "nowhere is not defined"),
    ("lua fails", "print(1)", AssertionError, "ended with 0"),
    ("diff file=square.lua", "-no such line\n+x = 1", AssertionError, "does not have"),
    ("sh", "throng run square.lua --sekonds 1\ntrue", AssertionError, "unknown option"),
    ("console", "$ echo 3 apples\n4 pears", AssertionError, "printed"),
    ("c", "int main(void) { return 1; }", AssertionError, "ended with 1"),
])
def test_a_bad_example_is_caught(info, text, failure, cause, tmp_path):
    with pytest.raises(failure, match=f"(?s)^page.md:2: .*{re.escape(cause)}"):
        Page("page.md", f"```{info}\n{text}\n```\n", tmp_path).run()


def test_a_bad_link_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c\n[1](#a-b-c) [2](#a) [3](page.md#a-b-c) ![4](gone.png) [5](https://example.org)\n")
    assert broken_links(page) == ["#a", "gone.png"]
