"""Runs the examples of one page. The head of test_docs.py says how they are marked."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from conftest import PROGRAM, ROOT
from interpreters import BUILD, VARIABLES
from pages import Block, blocks

MARKS = {"file", "with", "fails", "by"}
OPENING = 'local throng = require "throng"\nlocal world = throng.world()\n'
STRICT = ("local _ENV = setmetatable({}, { __index = function(_, name) local value = _G[name] "
          'if value == nil and name ~= "jit" then error(name .. " is not defined", 2) end return value end }) '
          "if _G.setfenv then setfenv(1, _ENV) end ")
COMMANDS = "|".join(re.findall(r"^  ([a-z]+) ", subprocess.check_output([PROGRAM, "--help"], text=True), re.MULTILINE))
SMALL_CROWD = 2000  # One up to this size runs for a minute, so that its timers fire.

# The window gets a display and closes by itself, and pictures are drawn small.
LAUNCHER = f"""#!/bin/bash
case " $* " in
*" --help "* | *" --size "* | " diff "*) ;;
" view "* | *" --picture "* | *.mp4" "* | *.gif" "*) set -- "$@" --size 320x200 ;;
esac
[[ $1 == view ]] && exec xvfb-run -a "{PROGRAM}" "$@" --frames 2
exec "{PROGRAM}" "$@"
"""


class Unrun(AssertionError):
    """A block that is neither run nor plainly no example."""


def pattern_of(shown: str) -> str:
    pieces = re.split(r"(\.\.\.|\b[0-9a-f]{16}\b|-?\d+(?:\.\d+)?|\s+)", shown.strip())
    wild = [".*" if piece == "..." else r"\s+" if piece.isspace() else r"-?[\da-f]+(?:\.\d+)?" for piece in pieces]
    return "".join(wild[index] if index % 2 else re.escape(piece) for index, piece in enumerate(pieces))


def looks_runnable(line: str) -> bool:
    """A synopsis has PLACEHOLDERS, or a description after a gap."""
    if re.match(r"\$ |throng> |local \w+ = |world:\w+|#include ", line):
        return True
    command = re.match(rf"(sudo|apt|apt-get|meson|ninja|cc|luajit|lua5\.4|scripts/\S+|(build/)?throng ({COMMANDS}))\b", line)
    return bool(command) and not re.search(r"\b[A-Z]{2,}\b|\S   +[^#\s]|^throng \w+:", line)


class Page:
    def __init__(self, name: str, text: str, folder: Path) -> None:
        self.name, self.blocks, self.folder = name, blocks(text), folder / "work"
        self.script: list[Block] = []
        shutil.copytree(ROOT / "scenarios", self.folder / "scenarios")
        first = next(block for block in blocks((ROOT / "README.md").read_text()) if block.language == "lua")
        (self.folder / "square.lua").write_text(first.text)
        (folder / "throng").write_text(LAUNCHER)
        (folder / "throng").chmod(0o755)
        self.environment = {**os.environ, **VARIABLES, "PATH": f"{folder}:{os.environ['PATH']}", "SOURCE": str(ROOT),
                            "XDG_STATE_HOME": str(folder)}

    def run(self) -> None:
        for block in self.blocks:
            try:
                self.run_block(block)
            except AssertionError as problem:
                raise type(problem)(f"{self.name}:{block.line}: {problem}") from None

    def run_block(self, block: Block) -> None:
        if set(block.marks) - MARKS:
            raise Unrun(f"unknown marks {sorted(set(block.marks) - MARKS)}; see tests/system/examples.py")
        saved = block.marks.get("file", "")
        is_data = block.language not in ("lua", "diff", "c") or saved.endswith(".edits.lua")
        runner = getattr(self, f"language_{block.language}", None)
        if "by" in block.marks:
            self.check_delegate(block)
        elif saved and is_data:
            self.save_data(block)
        elif runner:
            runner(block)
        else:
            raise Unrun(f'nothing runs a block of "{block.language}"; see tests/system/examples.py')

    def shell(self, command: str, stdin: str = "", fails: bool = False) -> str:
        result = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", command], cwd=self.folder, env=self.environment,
                                input=stdin, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=120,
                                check=False)
        assert (result.returncode != 0) == fails, f"`{command}` ended with {result.returncode}:\n{result.stdout}"
        return result.stdout

    def save(self, name: str, text: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text)

    def check_delegate(self, block: Block) -> None:
        """The other test must know of this page, or of a command or file that the block names."""
        delegate = ROOT / block.marks["by"]
        if not delegate.is_file():
            raise Unrun(f"there is no {block.marks['by']}")
        clues = [Path(self.name).name, *re.findall(r"[\w/-]+\.(?:sh|py|c|lua|build|deb)\b", block.text)]
        if not any(clue in delegate.read_text() or clue == block.marks["by"] for clue in clues):
            raise Unrun(f"{block.marks['by']} mentions none of {clues}")
        if block.language == "sh":
            self.shell("bash -n", block.text)

    def save_data(self, block: Block) -> None:
        name = block.marks["file"]
        user = name.replace(".edits.lua", ".lua")
        if not any(user in later.text for later in self.blocks if later.line > block.line):
            raise Unrun(f"no later example uses {name}")
        self.save(name, block.text)

    def language_text(self, block: Block) -> None:
        for line in filter(looks_runnable, block.text.splitlines()):
            raise Unrun(f"this is marked as text, but can be run: {line}")

    def language_sh(self, block: Block) -> None:
        self.shell(block.text, fails="fails" in block.marks)

    def language_console(self, block: Block) -> None:
        before, *commands = re.split(r"^\$ ", block.text, flags=re.MULTILINE)
        if before:
            raise Unrun("a transcript begins with `$ `")
        for index, part in enumerate(commands, 1):
            command, *lines = re.split(r"(?<!\\)\n", part)
            typed = "".join(line.removeprefix("throng> ") + "\n" for line in lines if line.startswith("throng> "))
            shown = "\n".join(line for line in lines if not line.startswith("throng> "))
            output = self.shell(command, typed, "fails" in block.marks and index == len(commands))
            if shown.strip():
                assert re.fullmatch(pattern_of(shown), output.strip(), re.DOTALL), f"`{command}` printed:\n{output}"

    def language_c(self, block: Block) -> None:
        name = block.marks.get("file", "example.c")
        self.save(name, f'#line {block.line} "{self.name}"\n{block.text}')
        folders = " ".join(f'-I"{ROOT / folder}"' for folder in ("runtime/include", "bindings/include", "bindings", "."))
        compiler = f"cc -std=c17 -Wall -Wextra -Werror {folders} $(pkg-config --cflags lua5.4) {name}"
        libraries = f'-L"{BUILD}/packaging" -Wl,-rpath,"{BUILD}/packaging" -lthrong-scenario -lthrong -llua5.4 -lm'
        self.shell(f"{compiler} {libraries} -o example && ./example" if "main(" in block.text else f"{compiler} -c")

    def language_diff(self, block: Block) -> None:
        if "file" not in block.marks:
            raise Unrun("a diff needs file=")
        lines = block.text.splitlines(keepends=True)
        old, new = ("".join(line[1:] or "\n" for line in lines if line[0] != other) for other in "+-")
        text = (self.folder / block.marks["file"]).read_text()
        assert not old or text.count(old) == 1, f"{block.marks['file']} does not have these lines once"
        self.save(block.marks["file"], text.replace(old, new) if old else text + new)
        self.run_scenario(block.marks["file"], block)

    def language_lua(self, block: Block) -> None:
        whole = re.search(r"""require[ (]*["']throng["']""", block.text)
        script = [block] if whole else [*self.script, block]
        opening = "" if re.search(r"""require[ (]*["']throng["']""", script[0].text) else OPENING
        if "fails" not in block.marks:
            self.script = script
        if "file" in block.marks:
            self.save(block.marks["file"], opening + "\n".join(part.text for part in script))
        if block.hidden:
            return
        text = STRICT + opening.replace("\n", " ")
        for part in script:  # Each line keeps its number on the page.
            text += "\n" * (part.line - 1 - text.count("\n")) + part.text
        name = Path(self.name).name + ".lua"
        self.save(name, text)
        if "with" in block.marks:
            for interpreter in block.marks["with"].split(","):
                self.shell(f"{interpreter} {name}", fails="fails" in block.marks)
        else:
            self.run_scenario(name, block)
        (self.folder / name).unlink()

    def run_scenario(self, name: str, block: Block) -> None:
        output = self.shell(f"throng run {name} --threads 1 --seconds 3 --json", fails="fails" in block.marks)
        if "fails" in block.marks:
            return
        if json.loads(re.findall(r"^\{.*", output, re.MULTILINE)[-1])["spawned"] <= SMALL_CROWD:
            self.shell(f"throng run {name} --threads 1 --seconds 60")
        if re.search(r"throng\.(test|golden)\b", block.text):
            self.shell(f"throng test {name}" + " --update" * ("golden" in block.text))
