#!/usr/bin/env python3
"""Writes the index at the end of docs/c.md from the public headers. With --check it only says whether that is needed."""

import re
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/c.md"
LAST_WORDS = "from the headers.\n"  # Of the part that is written by hand.
READ_FIRST = ["throng", "base", "machine", "world", "shape", "place", "crowd"]
WIDTH = 125


def headers() -> list[Path]:
    def order(header: Path) -> tuple[int, str]:
        return [*READ_FIRST, header.stem].index(header.stem), header.stem

    return [header for part in ("runtime", "bindings") for header in sorted(ROOT.glob(f"{part}/include/throng/*.h"), key=order)]


def subject(text: str) -> str:
    """The first sentence of the opening comment."""
    comment = " ".join(re.sub(r"^ \*", "", text[len("/**"):text.index("*/")], flags=re.M).split())
    return re.split(r"(?<=\.) (?=[A-Z])", comment)[0]


def listing(title: str, names: list[str]) -> list[str]:
    words = ", ".join(f"`{name}`" for name in dict.fromkeys(names))
    return textwrap.wrap(f"- {title}: {words}", WIDTH, subsequent_indent="  ") if names else []


def section(header: Path) -> str:
    text = header.read_text()
    code = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    types = re.findall(r"^typedef (?:(?:struct|enum|union) |[^;(]*\(\*)(throng_\w+)", code, re.M)
    calls = re.findall(r"^THRONG_API [^;(]*?\b(throng_\w+)\(", code, re.M)
    lists = listing("Types", types) + listing("Calls", calls)
    paragraphs = [f"### {header.name}", textwrap.fill(subject(text), WIDTH), "\n".join(lists)]
    return "".join(f"\n{paragraph}\n" for paragraph in paragraphs if paragraph)


def main() -> None:
    if sys.argv[1:] not in ([], ["--check"]):
        sys.exit("usage: scripts/c_index.py [--check]")
    present = PAGE.read_text()
    wanted = present[:present.index(LAST_WORDS)] + LAST_WORDS + "".join(map(section, headers()))
    if not sys.argv[1:]:
        PAGE.write_text(wanted)
    elif wanted != present:
        sys.exit("docs/c.md no longer matches the headers: run scripts/c_index.py")


if __name__ == "__main__":
    main()
