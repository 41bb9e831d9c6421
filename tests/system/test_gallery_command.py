"""The gallery by name, and the page that lists the commands."""

import json
import re

from conftest import ROOT

TINY = """
    local throng = require "throng"
    throng.world {}:group("few"):spawn { count = 3, area = throng.rect(0, 0, 5, 5) }
"""


def test_a_name_stands_for_the_gallerys_script_unless_the_folder_has_its_own(throng):
    (throng.folder / "siege").mkdir()
    by_path = throng.json(ROOT / "scenarios/siege.lua", "--steps", 2)
    assert throng.json("siege", "--steps", 2)["hash"] == by_path["hash"]
    assert "rimea_01.lua" in throng("test", "validation/rimea_01", "--list").stdout
    throng.write("siege.lua", TINY)
    assert throng.json("siege", "--steps", 2)["alive"] == 3


def test_a_slip_is_answered_with_the_nearest_name_and_a_file_name_is_never_guessed(throng):
    for given, meant in [("seige", "siege"), ("train_door", "priority/train_door"), ("siege.lua", "siege")]:
        assert f'did you mean "{meant}"' in throng("run", given, status=1).stderr
    assert 'did you mean "siege"' in throng("gallery", "seige", status=1).stderr
    assert "nowhere" in throng("run", "nowhere", status=1).stderr


def test_the_list_describes_every_scenario_and_no_module(throng):
    listed = dict(line.split(maxsplit=1) for line in throng("gallery").stdout.splitlines())
    assert "priority/train_door" in listed and "priority/situation" not in listed
    assert all(summary.endswith(".") for summary in listed.values())
    assert " ".join(throng("gallery", "siege").stdout.split()).startswith(listed["siege"])


def test_a_copy_brings_its_modules_and_replaces_nothing(throng):
    throng("gallery", "priority/train_door", "--copy")
    assert throng.json("train_door.lua", "--steps", 20)["hash"] == throng.json("priority/train_door", "--steps", 20)["hash"]
    throng("gallery", "priority/narrow_passage", "--copy")

    throng.write("situation.lua", "-- mine")
    assert "situation.lua" in throng("gallery", "priority/bottleneck", "--copy", status=1).stderr
    assert (throng.folder / "situation.lua").read_text() == "-- mine" and not (throng.folder / "bottleneck.lua").exists()
    throng("gallery", "--copy", status=2)


def test_the_manual_names_every_command_and_option(throng):
    """A command's section has a table of just its options, or links to the pages that have them."""
    table = json.loads(throng("help", "--json").stdout)
    page = (ROOT / "docs/commands.md").read_text()
    sections = dict(re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", page, re.M))

    def in_tables(text):
        return {name for cell in re.findall(r"^\| (`--.*?) \| ", text, re.M) for name in re.findall(r"--([a-z-]+)", cell)}

    assert in_tables(sections["Options of every command"]) == {it["name"] for it in table["options"]}
    assert set(re.findall(r"^throng ([a-z]+)", page.split("```")[1], re.M)) == {it["name"] for it in table["commands"]}
    for command in table["commands"]:
        section, names = sections[command["name"]], {it["name"] for it in command["options"]}
        if in_tables(section):
            assert in_tables(section) == names, command["name"]
        else:
            text = section + "".join((ROOT / "docs" / name).read_text() for name in re.findall(r"\((\w+\.md)", section))
            assert names <= set(re.findall(r"--([a-z-]+)", text)), command["name"]
