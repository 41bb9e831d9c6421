"""Reads .calls files; docs/calls.md has the notation. A body is in Python's syntax, so `ast` parses it."""

from __future__ import annotations

import ast
import difflib
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

SIGNATURE = re.compile(r"(\w+)([.:])(\w+)\((.*?)\)((?:: .*)?)")
PARAMETER = re.compile(r'(\w+)(\??): (.+?)(?: = (\S+))?(?: as "(.*)")?')
OPTION = re.compile(r' *(\w+\??: \S+(?: = \S+)?) +"(.*)"')


class Refusal(Exception):
    """A mistake in a description."""


def unknown(what: str, name: str, known: Iterable[str]) -> Refusal:
    hint = "".join(f' (did you mean "{near}"?)' for near in difflib.get_close_matches(name, list(known), 1))
    return Refusal(f'there is no {what} "{name}"{hint}')


def schema_name(class_name: str) -> str:
    """PathOptions is the schema "path", and Group the kind "group"."""
    return re.sub(r"(?<!^)[A-Z]", r"_\g<0>", class_name.removesuffix("Options")).lower()


@dataclass
class Parameter:
    name: str
    optional: bool
    type: str
    default: str | None = None
    label: str | None = None  # What messages call it.
    help: str = ""

    def documented(self) -> str:
        return {"InputPath": "string", "OutputPath": "string"}.get(self.type, self.type) + (
            f" = {self.default}" if self.default else "")


@dataclass
class Call:
    path: Path
    line: int
    owner: str
    method: bool
    name: str
    parameters: list[Parameter]
    results: str
    help: str
    body: list[ast.stmt]

    def signature(self) -> str:
        listed = ", ".join(f"{each.name}{'?' * each.optional}: {each.documented()}" for each in self.parameters)
        return f"{self.name}({listed}){self.results}"


def parameter(text: str) -> Parameter:
    if not (match := PARAMETER.fullmatch(text.strip())):
        raise Refusal(f'expected `name: type`, not `{text.strip()}`')
    return Parameter(match[1], bool(match[2] or match[4]), match[3], match[4], match[5])


def option(text: str) -> Parameter:
    if not (match := OPTION.fullmatch(text)):
        raise Refusal(f'expected `name: type "Help."`, not `{text.strip()}`')
    found = parameter(match[1])
    found.optional, found.help = True, match[2]
    return found


def call(path: Path, line: int, head: str, body: str) -> Call:
    if not (match := SIGNATURE.fullmatch(head)):
        raise Refusal(f"expected `owner:name(parameters): results` or `NameOptions`, not `{head}`")
    # Python has no `&name`, and keeps `from` for itself.
    code = re.sub(r"""("[^"\n]*"|#.*)|(?<=[(,\s])&(?=\w)|\bfrom\b""",
                  lambda found: found[1] or ("~" if found[0] == "&" else "from_"), textwrap.dedent(body))
    tree = ast.parse("\n" * line + code, str(path))
    help_text = ast.get_docstring(tree) or ""
    if not help_text and match[1] != "core":
        raise Refusal("a public call begins with a line of help, in quotes")
    if len(tree.body) == bool(help_text):
        raise Refusal("the call has no body")
    parameters = [parameter(part) for part in re.split(r", (?=\w+\??: )", match[4]) if part]
    return Call(path, line, match[1], match[2] == ":", match[3], parameters, match[5], help_text,
                tree.body[bool(help_text):])


@dataclass
class Description:
    calls: list[Call] = field(default_factory=list)
    tables: dict[str, list[Parameter]] = field(default_factory=dict)  # Options that have no schema in the library.

    def read(self, path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        for block in re.finditer(r"^([^\s#].*)\n((?: .*\n|\n)*)", text + "\n", re.MULTILINE):
            line = text.count("\n", 0, block.start()) + 1
            try:
                if re.fullmatch(r"\w+Options", block[1]):
                    self.tables[block[1]] = [option(row) for row in block[2].splitlines() if row.strip()]
                    continue
                added = call(path, line, block[1], block[2])
                if any((each.owner, each.name) == (added.owner, added.name) for each in self.calls):
                    raise Refusal(f"{added.owner} has a call {added.name} already")
                self.calls.append(added)
            except (Refusal, SyntaxError) as problem:
                raise Refusal(f"{path}:{getattr(problem, 'lineno', line)}: {problem.args[0]}") from None
