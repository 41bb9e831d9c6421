"""The Vulkan backend from the command line: choosing it, whole runs against the CPU, and devices that fail."""

import glob
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import drawing
from conftest import ROOT

CROWD = """
    local throng = require "throng"
    local world = throng.world()
    local people = throng.param("people", 100)
    local wind = world:field("wind", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 } } } })
    local group = world:group("people", { follow = wind, solid = throng.param("solid", true) })
    group:spawn { count = people, area = throng.rect(0, 0, people ^ 0.5, people ^ 0.5) }
    world:at(1, function() group:spawn { count = throng.param("more", 0), area = throng.rect(-300, 0, -100, 200) } end)
    throng.param("more", 0)
"""


@pytest.fixture
def vulkan(throng):
    throng.environment = drawing.environment()
    throng.patience = 600  # A software driver takes long to compile the shaders the first time.
    throng.write("crowd.lua", CROWD)
    return throng


def summary(result):
    drawing.check_validation(result.stderr)
    return json.loads(result.stdout.splitlines()[-1])


@pytest.fixture(scope="module")
def faulty_loader(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loader")
    subprocess.run(["cc", "-shared", "-fPIC", Path(__file__).with_name("faulty_vulkan.c"), "-o", folder / "libvulkan.so.1"],
                   check=True)
    return {"LD_LIBRARY_PATH": str(folder), "REAL_LOADER": glob.glob("/usr/lib/*-linux-*/libvulkan.so.1")[0]}


@pytest.mark.slow
def test_whole_runs_agree_with_the_cpu(vulkan):
    """Door flow, as the mean of three seeds, and the mean speed in counterflow. Run with -s for the figures."""
    vulkan.write("runs.lua", """
        local throng = require "throng"
        local flow = 0
        for seed = 1, 3 do
          local world = throng.world { seed = seed }
          local room = throng.rect(0, -5, 10, 5)
          world:walkable(room:union(throng.rect(10, -0.8, 10.2, 0.8), throng.rect(10.2, -3, 14, 3)))
          local door = world:gate("door", { from = { 10.1, -1 }, to = { 10.1, 1 } })
          local exit = world:region("exit", { shape = throng.rect(13, -3, 14, 3), exit = true })
          world:group("people", { follow = exit }):spawn { count = 120, area = room }
          world:run(100, function() return world:count() == 0 end)
          flow = flow + door:flow() / 3
        end
        local world, speed = throng.world(), 0
        for sign = -1, 1, 2 do
          local wind = world:field("wind " .. sign, { anchors = { { at = { 0, 0 }, velocity = { 1.3 * sign, 0 } } } })
          world:group("people " .. sign, { follow = wind }):spawn { count = 500, area = throng.rect(0, 0, 50, 20) }
        end
        world:run(10)
        for agent in world:agents() do speed = speed + math.abs((agent:velocity())) / 1000 end
        print(flow, speed)
    """)
    results = [vulkan("run", "runs.lua", "--backend", backend) for backend in ("cpu", "vulkan")]
    drawing.check_validation(results[1].stderr)
    cpu, device = (np.array(result.stdout.split()[:2], float) for result in results)
    print(f"door flow and mean speed: CPU {cpu}, Vulkan {device}")
    assert cpu.min() > 0.5 and np.abs(device / cpu - 1).max() < 0.05


def test_walkers_flyers_and_ghosts_coast_as_on_the_cpu(vulkan):
    vulkan.write("short.lua", """
        local throng = require "throng"
        local world = throng.world { dt = 1 / 60 }
        for row, options in ipairs { {}, { flying = true }, { solid = false } } do
          local group = world:group("group " .. row, options)
          group:add { at = { 0, 5 * row }, follow = { 9, 5 * row } }
          group:add { at = { 3, 5 * row + 0.1 }, follow = { -9, 5 * row } }
        end
        world:step(45)
        for id = 1, 6 do print(world:agent(id):position()) end
    """)
    results = [vulkan("run", "short.lua", "--steps", 0, "--backend", backend) for backend in ("cpu", "vulkan")]
    drawing.check_validation(results[1].stderr)
    cpu, device = (np.array([line.split()[:2] for line in it.stdout.splitlines()[:6]], float) for it in results)
    assert cpu[::2, 0].min() > 0.3 and np.abs(device - cpu).max() < 1e-3


AMONG_CARS = pytest.mark.xfail(strict=True, reason="the cars' table and those beside them cross in every step: 6.4 bytes")


@pytest.mark.parametrize("scene", ["fed_journeys"] + [pytest.param(scene, marks=pytest.mark.slow) for scene in
                                                      ("exits", "parties", "sources", "journeys", "slow_ground", "doors")] +
                         [pytest.param("traffic", marks=[pytest.mark.slow, AMONG_CARS])])
def test_a_steady_step_moves_few_bytes_in_one_submission(vulkan, scene):
    """The crowd gets going on the CPU. Two runs from there differ by the steps that are measured; -s prints them."""
    people, first, steps = 16000, 3, 8
    script = (Path(__file__).with_name("traffic_scenes.lua"), "--set", f"scene={scene}", "--json")
    vulkan("run", *script, "--backend", "cpu", "--steps", 100, "--save", "going.snapshot")
    short, long = (summary(vulkan("run", *script, "--backend", "vulkan", "--resume", "going.snapshot", "--steps", count))
                   for count in (first, first + steps))
    up, down, submissions = ((long[key] - short[key]) / steps for key in ("bytes_up", "bytes_down", "submissions"))
    print(f"{scene}: {up / people:.2f} bytes an agent up and {down / people:.2f} down, in {submissions} submissions")
    assert long["alive"] > 0.9 * people and 0 < up and (up + down) / people < 4
    assert submissions == 1


def test_a_run_repeats_across_a_snapshot_and_lists_its_cpu_stages(vulkan):
    script, flags = ROOT / "scenarios" / "bottleneck.lua", ("--backend", "vulkan", "--json")
    whole = summary(vulkan("run", script, "--steps", 80, *flags))
    summary(vulkan("run", script, "--steps", 40, "--save", "half.snapshot", *flags))
    assert summary(vulkan("run", script, "--steps", 40, "--resume", "half.snapshot", *flags))["hash"] == whole["hash"]
    assert whole["backend"] == "vulkan" and whole["exited"] > 0 and whole["cpu_stages"] == []
    assert summary(vulkan("run", "crowd.lua", "--steps", 5, *flags))["cpu_stages"] == []


def test_a_reload_keeps_the_run_and_takes_effect(vulkan):
    plain = summary(vulkan("run", "crowd.lua", "--steps", 20, "--backend", "vulkan", "--json"))
    console = vulkan.console("crowd.lua", "--backend", "vulkan")
    said = console("world:step(10)") + console("reload()") + console("world:step(10)") + console("print(world:hash())")
    assert plain["hash"] in said
    vulkan.write("crowd.lua", CROWD.replace("velocity = { 1, 0 }", "velocity = { 0, 1 }"))
    said += console("reload()") + console("world:run(4)")
    assert float(console("print((select(2, world:agent(1):wish())))").split()[-1]) == pytest.approx(1)
    drawing.check_validation(console.greeting + said)


def test_a_picture_is_drawn_from_the_devices_own_buffers(vulkan):
    vulkan.environment["PATH"] = drawing.path_without_encoding(vulkan.folder)
    flags = ("--steps", 3, "--json", "--set", "people=400", "--look", "10,10,40", "--size", "400x300", "--show", "none")
    drawn = summary(vulkan("run", "crowd.lua", "--backend", "vulkan", "--out", "film.mp4", *flags))
    assert drawn["bytes_down"] == summary(vulkan("run", "crowd.lua", "--backend", "vulkan", *flags))["bytes_down"]
    for camera in ("top", "orbit"):
        for backend in ("cpu", "vulkan"):
            summary(vulkan("run", "crowd.lua", "--backend", backend, "--picture", f"{backend}.png", "--camera", camera, *flags))
        cpu, device = (np.array(Image.open(vulkan.folder / f"{backend}.png"), float) for backend in ("cpu", "vulkan"))
        assert cpu.std() > 10 and np.abs(cpu - device).mean() < 0.2


def test_info_lists_the_devices_and_device_chooses(vulkan):
    device = json.loads(vulkan("info", "--json").stdout)["devices"][0]
    assert device["name"] in vulkan("info").stdout and device["most_agents"] >= 2 ** 23
    for choice in ("0", device["name"][:6].upper()):
        assert summary(vulkan("run", "crowd.lua", "--steps", 0, "--backend", "vulkan", "--device", choice, "--json"))[
            "device"] == device["name"]
    assert 'no Vulkan device matches "abacus"' in vulkan("run", "crowd.lua", "--backend", "vulkan", "--device", "abacus",
                                                         status=1).stderr


@pytest.mark.parametrize("missing, advice", [("loader", "install libvulkan1"), ("driver", "mesa-vulkan-drivers")])
def test_without_vulkan_the_cpu_runs_and_asking_for_it_is_an_error(vulkan, missing, advice):
    (vulkan.folder / "libvulkan.so.1").write_text("not a library")
    vulkan.environment.update({"LD_LIBRARY_PATH": str(vulkan.folder)} if missing == "loader" else {"VK_ICD_FILENAMES": "none.json"})
    assert vulkan.json("crowd.lua", "--steps", 1, "--set", "people=60000", "--set", "solid=false")["backend"] == "cpu"
    assert advice in vulkan("run", "crowd.lua", "--backend", "vulkan", status=1).stderr
    assert advice in vulkan("info").stdout


@pytest.mark.parametrize("fault, people, backend", [("gpu", 60000, "vulkan"), ("gpu", 1000, "cpu"), ("", 60000, "cpu")])
def test_auto_takes_a_real_gpu_for_a_large_crowd_and_never_software(vulkan, faulty_loader, fault, people, backend):
    if not fault and any(device["type"] != "software" for device in json.loads(vulkan("info", "--json").stdout)["devices"]):
        pytest.skip("this machine has a real GPU")
    vulkan.environment.update(faulty_loader, FAULT=fault)
    assert vulkan.json("crowd.lua", "--steps", 2, "--set", f"people={people}", "--set", "solid=false")["backend"] == backend


@pytest.mark.parametrize("fault, cause", [("lost", "the device was lost"), ("memory", "out of device memory"),
                                          ("limits", "holds at most 8000 agents")])
def test_a_device_that_gives_out_keeps_the_output_so_far(vulkan, faulty_loader, fault, cause):
    vulkan.environment.update(faulty_loader, FAULT=fault)
    more = 0 if fault == "lost" else 30000
    result = vulkan("run", "crowd.lua", "--steps", 60, "--backend", "vulkan", "--set", f"more={more}", "--out", "tracks.txt",
                    status=1)
    assert cause in result.stderr and "has been kept" in result.stderr
    frames = np.loadtxt(vulkan.folder / "tracks.txt")[:, 1]
    assert 5 <= frames.max() < 60 and (frames == 5).sum() == 100


def test_dispatches_wider_than_the_device_allows_are_folded(vulkan, faulty_loader):
    flags = ("run", "crowd.lua", "--steps", 5, "--set", "people=5000", "--backend", "vulkan", "--json")
    usual = summary(vulkan(*flags))
    vulkan.environment.update(faulty_loader, FAULT="limits")
    assert summary(vulkan(*flags))["hash"] == usual["hash"]


@pytest.mark.lavapipe_minutes
def test_two_million_agents(vulkan):
    result = summary(vulkan("run", "crowd.lua", "--steps", 2, "--set", "people=2000000", "--backend", "vulkan", "--json"))
    assert result["alive"] == 2_000_000 and result["steps"] == 2


def test_bench_counts_what_a_scene_sends_over_the_bus(vulkan):
    result = summary(vulkan("bench", "open", "--backend", "vulkan", "--agents", 500, "--steps", 2, "--repeats", 1, "--json"))
    assert result["results"][0]["submissions"] == 1 and 0 < result["results"][0]["bus_bytes"] < 1


def test_bench_gives_the_devices_own_times(vulkan):
    result = vulkan("bench", "counterflow", "motion", "--backend", "vulkan", "--agents", 500, "--anchors", 10, "--repeats", 1, "--json")
    counterflow, motion = summary(result)["results"]
    assert counterflow["backend"] == motion["backend"] == "vulkan" and motion["anchors"] == 10
    assert all(seconds > 0 for seconds in counterflow["stage_seconds"].values())
