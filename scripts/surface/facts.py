"""A fact about the API, and what a later release may make of it. As text it is `subject RELATION value`:

    is        The value stays as it is.
    at-least  The number may rise.
    has       The set may gain items.
    within    The set may lose items. It lists what a caller must give.
    lies      A struct's field, as `place offset size`. It keeps its place and may grow. Its offset changes only if a
              field before it has grown, as a struct in place does when fields are appended to that.
"""

import re
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

SEPARATOR = " | "


class Fact(NamedTuple):
    relation: str
    value: str


Facts = dict[str, Fact]
EXISTS = Fact("is", "there")


def output_of(*command: object, stdin: str = "", cwd: Path | None = None, env: dict[str, str] | None = None,
              status: int = 0) -> str:
    words = list(map(str, command))
    result = subprocess.run(words, input=stdin, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    if result.returncode != status:
        raise RuntimeError(f"`{' '.join(words)}` ended with {result.returncode}:\n{result.stderr}")
    return result.stdout


def set_of(relation: str, items: Iterable[str]) -> Fact:
    return Fact(relation, SEPARATOR.join(sorted(set(items))) or "-")


def items_of(fact: Fact) -> set[str]:
    return set(fact.value.split(SEPARATOR)) - {"-"}


def write(facts: Facts) -> str:
    return "".join(f"{subject}  {fact.relation} {fact.value}\n" for subject, fact in sorted(facts.items()))


def read(text: str) -> Facts:
    rows = (re.split(r"  (\S+) ", line, maxsplit=1) for line in text.splitlines() if not line.startswith("#"))
    return {subject: Fact(relation, value) for subject, relation, value in rows}


def numbers_of(fact: Fact) -> list[int]:
    return list(map(int, fact.value.split()))


def field_holds(subject: str, released: Facts, present: Facts) -> bool:
    (place, offset, size), (new_place, new_offset, new_size) = numbers_of(released[subject]), numbers_of(present[subject])
    struct = subject.rpartition(".")[0] + "."
    fields = [(numbers_of(released[name]), numbers_of(present[name]))
              for name in released if name.startswith(struct) and name in present]
    pushed = any(old[0] < place and new[2] > old[2] for old, new in fields)
    return new_place == place and new_size >= size and (new_offset == offset or pushed)


def loss(subject: str, released: Facts, present: Facts) -> str | None:
    """How the present API falls short of one released fact, if it does."""
    old, new = released[subject], present.get(subject)
    if new is None:
        return "is gone"
    if old.relation == new.relation == "has":
        lost = items_of(old) - items_of(new)
        return f"has lost {', '.join(sorted(lost))}" if lost else None
    if old.relation == new.relation == "within":
        gained = items_of(new) - items_of(old)
        return f"has gained {', '.join(sorted(gained))}" if gained else None
    if old.relation == new.relation == "at-least" and int(new.value) >= int(old.value):
        return None
    if old.relation == "lies" and field_holds(subject, released, present):
        return None
    return None if new == old else f"was `{old.value}`, and is `{new.value}`"


def losses(released: Facts, present: Facts) -> list[str]:
    return [f"{subject} {how}" for subject in released if (how := loss(subject, released, present))]
