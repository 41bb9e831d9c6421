"""Reads the Markdown pages: their fenced blocks, their hidden `given` blocks, their links and their anchors."""

import re
import textwrap
from dataclasses import dataclass

BLOCK = re.compile(r"^( *)(?P<fence>```+|~~~+)(?P<info>.*)\n(?P<text>(?:.*\n)*?) *(?P=fence) *$"
                   r"|^<!-- given(?P<hidden_info>.*)\n(?P<hidden_text>(?:.*\n)*?)-->$", re.MULTILINE)


@dataclass
class Block:
    line: int  # Of its first line of text.
    language: str
    marks: dict[str, str]  # The words after the language, as NAME or NAME=VALUE.
    text: str
    hidden: bool


def blocks(page: str) -> list[Block]:
    found = []
    for match in BLOCK.finditer(page):
        hidden = not match["fence"]
        words = (match["hidden_info"] if hidden else match["info"]).split()
        language = words.pop(0) if words and "=" not in words[0] else "lua" if hidden else ""
        marks = dict(word.partition("=")[::2] for word in words)
        text = textwrap.dedent(match["hidden_text"] if hidden else match["text"])
        found.append(Block(page.count("\n", 0, match.start()) + 2, language, marks, text, hidden))
    return found


def prose(page: str) -> str:
    """The page with its blocks blanked out."""
    return BLOCK.sub(lambda match: "\n" * match[0].count("\n"), page)


def links(page: str) -> list[str]:
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    return re.findall(r"\]\(([^)\s]+)", text) + re.findall(r'(?:src|href)="([^"]+)"', text)


def anchors(page: str) -> set[str]:
    """As GitHub makes them from the headings."""
    found: set[str] = set()
    for heading in re.findall(r"^#+ +(.*)", prose(page), re.MULTILINE):
        name = re.sub(r"[^\w\- ]", "", re.sub(r"\]\([^)]*\)", "", heading).strip().lower()).replace(" ", "-")
        found.add(next(each for each in (name + (f"-{n}" if n else "") for n in range(999)) if each not in found))
    return found
