"""What the public headers declare: functions, structs and enums. They are regular enough for regular expressions."""

from __future__ import annotations

import os
import re

# With the range that an argument must lie in, as far as a double can say it.
INTEGERS = {"int": (-2**31, 2**31 - 1), "int32_t": (-2**31, 2**31 - 1), "int64_t": None, "size_t": (0, 2**53),
            "uint8_t": (0, 2**8 - 1), "uint16_t": (0, 2**16 - 1), "uint32_t": (0, 2**32 - 1), "uint64_t": (0, 2**53)}
DECLARATOR = re.compile(r"(.*?)(\w+)((?:\[[^]]*\])*)", re.DOTALL)


def bare(c_type: str) -> str:
    """The type without its `const` and its spaces, such as "throng_shape*"."""
    return re.sub(r"\bconst\b|\s", "", c_type)


def element(c_type: str) -> str:
    """What a pointer points to, or what an array holds."""
    inner = re.sub(r"\[[^]]*\]", "", c_type, count=1) if "[" in c_type else c_type.rstrip()[:-1]
    inner = re.sub(r"const\s*$", "", inner).strip()
    return inner if "*" in inner else inner.replace("const ", "")


def declarators(text: str) -> dict[str, str]:
    """The types by name in such as `double x, *y, m[3]`."""
    found, base = {}, ""
    for part in text.split(","):
        if match := DECLARATOR.fullmatch(base + " ".join(part.split())):
            base = base or match[1].rstrip("* ") + " "
            found[match[2]] = match[1].strip() + match[3]
    return found


def enum_words(body: str) -> dict[str, str]:
    """What Lua calls each constant: its name in lower case, without what they all begin with."""
    constants = re.findall(r"\b(THRONG_\w+)\s*(?:=[^,]*)?(?:,|$)", body)
    start = os.path.commonprefix(constants).rindex("_") + 1
    return {each: each[start:].lower() for each in constants}


class Headers:
    def __init__(self, text: str) -> None:
        text = re.sub(r"/\*.*?\*/|^#[^\n]*", "", text, flags=re.DOTALL | re.MULTILINE)
        self.constants = set(re.findall(r"\b(THRONG_\w+)\s*[=,]", text))
        self.enums = {name: enum_words(body) for name, body in re.findall(r"enum (\w+) {(.*?)}", text, re.DOTALL)}
        self.structs = {name: {field: c_type for line in body.split(";") for field, c_type in declarators(line).items()}
                        for name, body in re.findall(r"struct (\w+) {(.*?)}", text, re.DOTALL)}
        self.functions = {
            name: (result.strip(), dict(pair for part in listed.split(",") if part != "void"
                                        for pair in declarators(part).items()))
            for result, name, listed in re.findall(r"THRONG_API ([^;(]*?)(\w+)\(([^;]*)\);", text)}

    def releaser(self, c_type: str) -> str | None:
        """The function that frees what a struct or a pointer of this type owns."""
        for name, (_, parameters) in self.functions.items():
            if name.endswith("_free") and [*map(bare, parameters.values())] == [bare(c_type).rstrip("*") + "*"]:
                return name
        return None
