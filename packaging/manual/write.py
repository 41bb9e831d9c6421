#!/usr/bin/env python3
"""Writes the man page, or a shell's completion, from the output of `throng help --json`."""

import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

# What the tables call a value or an operand that is a file.
FILE_WORDS = re.compile(r"\b(FILE|FLOW|TABLE|SCRIPT|RECORDING|PATH|TRACKS|IN|OUT|FOLDER)\b")
GALLERY_WORDS = re.compile(r"\b(SCRIPT|PATH|SCENARIO)\b")
LIST_GALLERY = "gallery 2>/dev/null | cut -d ' ' -f 1"


@dataclass
class Option:
    name: str
    value: Optional[str]
    help: str
    choices: list[str]

    @property
    def takes_file(self) -> bool:
        return bool(FILE_WORDS.match(self.value or ""))


@dataclass
class Command:
    name: str
    operands: str
    summary: str
    details: str
    options: list[Option]

    @property
    def takes_files(self) -> bool:
        return bool(FILE_WORDS.search(self.operands))

    @property
    def takes_gallery(self) -> bool:
        return bool(GALLERY_WORDS.search(self.operands))


@dataclass
class Program:
    version: str
    commands: list[Command]
    options: list[Option]


def read_program(path: Path) -> Program:
    table = json.loads(path.read_text(encoding="utf-8"))
    commands = [
        Command(it["name"], it["operands"] or "", it["summary"], it["details"] or "",
                [Option(**option) for option in it["options"]])
        for it in table["commands"]
    ]
    return Program(table["version"], commands, [Option(**option) for option in table["options"]])


# The man page

def roff(text: str) -> str:
    text = text.replace("\\", "\\e").replace("-", "\\-").replace("'", "\\(aq")
    text = re.sub(r"`([^`]*)`", r"\\fB\1\\fR", text)
    return re.sub(r"^\.", r"\\&.", text, flags=re.MULTILINE)


def roff_options(options: list[Option]) -> list[str]:
    lines = []
    for option in options:
        value = f" \\fI{roff(option.value)}\\fR" if option.value else ""
        lines += [".TP", f"\\fB{roff('--' + option.name)}\\fR{value}", roff(option.help)]
    return lines


def write_man(program: Program) -> str:
    commands = []
    for command in program.commands:
        commands += [f'.SS "{roff(f"throng {command.name} {command.operands}".strip())}"', roff(command.summary)]
        commands += [".PP", roff(command.details)] if command.details else []
        commands += roff_options(command.options)
    page = (Path(__file__).parent / "throng.1.in").read_text(encoding="utf-8")
    return (page.replace("@VERSION@", program.version)
            .replace("@COMMANDS@", "\n".join(commands))
            .replace("@OPTIONS@", "\n".join(roff_options(program.options))))


# Completions

def quoted(text: str) -> str:
    """As one word of bash, zsh or fish."""
    return "'" + text.replace("'", "'\"'\"'") + "'"


def bash_case(command: Command, common: list[Option]) -> list[str]:
    options = command.options + common
    lines = [f"    {command.name})", f"        options={quoted(' '.join('--' + it.name for it in options))}"]
    lines += ["        files=yes"] if command.takes_files else []
    lines += ["        gallery=yes"] if command.takes_gallery else []
    lines += ["        case $previous in"]
    for option in options:
        if option.value:
            kind = "files" if option.takes_file else quoted("words " + " ".join(option.choices))
            lines += [f"        --{option.name}) value={kind} ;;"]
    return lines + ["        esac", "        ;;"]


def write_bash(program: Program) -> str:
    cases = "\n".join(line for command in program.commands for line in bash_case(command, program.options))
    return f"""# Completion of throng for bash.
_throng() {{
    local word=${{COMP_WORDS[COMP_CWORD]}} previous=${{COMP_WORDS[COMP_CWORD - 1]}}
    local commands={quoted(" ".join(command.name for command in program.commands))}
    local options='' files='' gallery='' value='' words=''
    # Bash makes three words of --option=value.
    if [[ $word == = ]]; then
        word=''
    elif [[ $previous == = ]]; then
        previous=${{COMP_WORDS[COMP_CWORD - 2]}}
    fi
    case ${{COMP_WORDS[1]}} in
{cases}
    help) ((COMP_CWORD == 2)) && words=$commands ;;
    esac
    if ((COMP_CWORD == 1)); then
        words="$commands help --help --version" files=''
    elif [[ $value == files ]]; then
        files=yes
    elif [[ -n $value ]]; then
        words=${{value#words }} files=''
    elif [[ $word == -* ]]; then
        words=$options files=''
    elif [[ -n $gallery ]]; then
        words=$("${{1/#\\~/$HOME}}" {LIST_GALLERY})
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
    if [[ -n $files ]]; then
        compopt -o filenames 2>/dev/null
        mapfile -t -O "${{#COMPREPLY[@]}}" COMPREPLY < <(compgen -f -- "$word")
    fi
    return 0
}}
complete -F _throng throng
"""


def zsh_option(option: Option) -> str:
    about = re.sub(r"([\[\]:\\])", r"\\\1", option.help)
    if not option.value:
        return quoted(f"--{option.name}[{about}]")
    action = "_files" if option.takes_file else f"({' '.join(option.choices)})" if option.choices else " "
    value = option.value.replace(":", "\\:")
    return quoted(f"*--{option.name}=[{about}]:{value}:{action}")


def zsh_case(command: Command, common: list[Option]) -> str:
    sources = ["files:file:_files"] if command.takes_files else []
    sources += ["scenarios:scenario:_throng_gallery"] if command.takes_gallery else []
    specifications = [zsh_option(option) for option in command.options + common]
    specifications += [quoted("*: :{_alternative " + " ".join(sources) + "}")] if sources else []
    return f"    {command.name}) _arguments -S \\\n        " + " \\\n        ".join(specifications) + " ;;"


def write_zsh(program: Program) -> str:
    commands = "\n    ".join(quoted(f"{command.name}:{command.summary}") for command in program.commands)
    cases = "\n".join(zsh_case(command, program.options) for command in program.commands)
    return f"""#compdef throng
local program=${{(Q)words[1]}}
local -a commands=(
    {commands}
)
_throng_gallery() {{
    compadd "$@" -- $(${{~program}} {LIST_GALLERY})
}}
if ((CURRENT == 2)) || [[ $words[2] == help ]]; then
    _describe command commands
    return
fi
shift words
((CURRENT--))
case $words[1] in
{cases}
esac
"""


def fish_option(option: Option, condition: str) -> str:
    value = ""
    if option.value:
        value = " -rF" if option.takes_file else f" -xa {quoted(' '.join(option.choices))}" if option.choices else " -x"
    return f"complete -c throng -n {condition} -l {option.name}{value} -d {quoted(option.help)}"


def write_fish(program: Program) -> str:
    lines = [
        "# Completion of throng for fish.",
        "function __throng_command",
        "    set -l words (commandline -opc)",
        '    test "$words[2]" = "$argv[1]"',
        "end",
        "complete -c throng -f",
    ]
    for command in program.commands:
        within = quoted(f"__throng_command {command.name}")
        lines += [f"complete -c throng -n '__throng_command; or __throng_command help' -a {command.name} "
                  f"-d {quoted(command.summary)}"]
        lines += [f"complete -c throng -n {within} -F"] if command.takes_files else []
        if command.takes_gallery:
            lines += [f"complete -c throng -n {within} -a {quoted(f'(throng {LIST_GALLERY})')}"]
        lines += [fish_option(option, within) for option in command.options]
    lines += [fish_option(option, "'not __throng_command'") for option in program.options]
    return "\n".join(lines) + "\n"


WRITERS: dict[str, Callable[[Program], str]] = {
    "man": write_man, "bash": write_bash, "zsh": write_zsh, "fish": write_fish,
}

if __name__ == "__main__":
    form, table_path, output_path = sys.argv[1:]
    Path(output_path).write_text(WRITERS[form](read_program(Path(table_path))), encoding="utf-8")
