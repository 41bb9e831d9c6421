"""The scenes of `throng bench`. No test here depends on how long anything takes."""

import json

import pytest

from conftest import ROOT

SCENES = ["open", "exits", "own_goals", "queues", "sources", "doors", "traffic", "handlers", "survey", "formation"]
SMALL = ["--buildings", 16, "--steps", 5, "--repeats", 1, "--threads", 1]


def results(throng, *arguments):
    return json.loads(throng("bench", *arguments, "--json").stdout)["results"]


@pytest.mark.parametrize("streets", [[], ["--crooked"]])
def test_every_scene_runs_and_is_compared_with_open(throng, streets):
    found = results(throng, "scenes", "--agents", 100, *SMALL, *streets)
    assert [result["work"] for result in found] == SCENES
    for result in found:
        assert result["crooked"] == bool(streets) and result["agents"] == 100 and "bus_bytes" not in result
        assert result["ratio_to_open"] == pytest.approx(result["agent_step_seconds"] / found[0]["agent_step_seconds"])
        assert 1 <= result["worst_step_ratio"] <= 4 and result["walking_seconds"] >= result["first_step_seconds"] > 0


def test_each_size_has_its_own_open(throng):
    found = results(throng, "exits", "--agents", 30, "--agents", 60, *SMALL)
    assert [(result["work"], result["agents"]) for result in found] == [("open", 30), ("exits", 30), ("open", 60), ("exits", 60)]


def test_the_wait_for_everybody_to_walk_outlasts_the_timed_steps_but_not_for_ever(throng):
    """In `queues`, people set off within 2 s."""
    patient = results(throng, "queues", "--agents", 100, *SMALL, "--steps", 15, "--repeats", 2)[1]
    assert 20 <= patient["walking_steps"] < 75 and patient["not_walking"] == 0
    hasty = results(throng, "queues", "--agents", 100, *SMALL, "--steps", 15, "--dt", 0.01)[1]
    assert hasty["walking_steps"] == 75 and 40 < hasty["not_walking"] < 100


def test_a_scene_that_cannot_be_made_says_why(throng):
    failed = throng("bench", "exits", "--agents", 8000, *SMALL, "--buildings", 1, status=1)
    assert "exits: " in failed.stderr and "8000" in failed.stderr


def test_the_scenes_are_also_a_script(throng):
    script = ROOT / "bindings" / "features" / "bench" / "scenes.lua"
    assert throng.json(script, "--set", "scene=doors", "--set", "people=20", "--set", "buildings=4", "--steps", 1)["spawned"] == 20
