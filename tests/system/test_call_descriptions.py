"""A mistake in a description stops the build with its file, line and cause."""

import subprocess

import pytest
from conftest import ROOT
from pages import blocks

HEAD = 'world:try(size: number, path: string): number\n    "Help."\n    '


@pytest.mark.parametrize("text, message", [
    (HEAD + "return throng_world_tim(world)", '3: there is no function "throng_world_tim" (did you mean "throng_world_time"?)'),
    (HEAD + "return sise", '3: there is no name "sise" (did you mean "size"?)'),
    (HEAD + "stats = throng_world_stats(world)\n    return stats.alife",
     '4: there is no field of throng_stats called "alife" (did you mean "alive"?)'),
    (HEAD + "throng_world_overlap(world)", "3: throng_world_overlap takes 2 arguments, not 1"),
    (HEAD + "return (size", "3: '(' was never closed"),
    (HEAD + "count = 1\n    count = size", '4: "count" is of type int64_t, not double'),
    (HEAD + 'throng_file_write(path, "", 0)', "3: give throng_file_write an OutputPath"),
    (HEAD + 'return {name: f"a {world}"}', "3: give this a name before it goes into a result"),
    ("world:try()\n    return 1", "1: a public call begins with a line of help"),
    ('world:try(size)\n    "Help."\n    return 1', "1: expected `name: type`, not `size`"),
    ('wold:try()\n    "Help."\n    return 1', '1: there is no kind "wold"'),
    ("core.try()\n    return 1\ncore.try()\n    return 2", "3: core has a call try already"),
    ('core.try(side: "left"|"right")\n    return throng_response_name(side)', "2: side must list forward, right, left,"),
    ("core.try(options: NoSuchOptions)\n    return options.size", "2: NoSuchOptions is declared neither here nor in a header"),
])
def test_a_mistake_is_refused(tmp_path, text, message):
    (tmp_path / "a.calls").write_text(text + "\n")
    result = subprocess.run([ROOT / "bindings/calls/generate.py", "--headers", ROOT / "runtime/include/throng", "--depfile", "d",
                             "--outputs", "c", "lua", "rows", "--calls", "a.calls"],
                            cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 1 and result.stderr.startswith("a.calls:" + message), result.stderr


def test_the_examples_of_the_page_are_real():
    real = "".join(path.read_text() for path in (ROOT / "bindings/calls").glob("*.calls"))
    examples = [block.text for block in blocks((ROOT / "docs/calls.md").read_text())]
    assert examples and all(example in real for example in examples)
