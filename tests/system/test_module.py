"""`require "throng"` in a stock lua5.4."""

import os
import subprocess

import pytest
from conftest import PATIENCE, ROOT
from interpreters import VARIABLES, unsanitized
from scripts import BUSY

pytestmark = unsanitized


def lua(folder, *arguments, status=0):
    result = subprocess.run(["lua5.4", *arguments], cwd=folder, env={**os.environ, **VARIABLES}, capture_output=True,
                            text=True, timeout=PATIENCE, check=False)
    assert result.returncode == status, result.stderr
    return result.stdout.strip() or result.stderr


def hash_after(script, steps, first=""):
    return lua(script.parent, "-e", f"""
        local throng = require "throng"
        local make, world = throng.world, nil
        function throng.world(options) world = make(options) return world end
        {first}
        dofile "{script.name}"
        world:step({steps})
        print(world:hash())
    """).splitlines()[-1]


@pytest.mark.parametrize("name", ["bottleneck", "siege", "priority/train_door"])
def test_a_gallery_scenario_gives_the_hash_of_throng_run(throng, name):
    script = ROOT / "scenarios" / f"{name}.lua"
    assert hash_after(script, 60, "throng.repeatable()") == throng.json(script, "--steps", 60)["hash"]


def test_random_numbers_repeat_only_when_asked_to(throng):
    script = throng.write("a.lua", BUSY)
    expected = throng.json(script, "--steps", 100)["hash"]
    assert hash_after(script, 100, "throng.repeatable()") == expected
    assert hash_after(script, 100) != expected


def test_it_changes_no_global_and_confines_nothing(tmp_path):
    assert lua(tmp_path, "-e", """
        local function listing()
          local lines = {}
          for name, value in next, _G do
            lines[#lines + 1] = name .. tostring(value)
            for key, member in next, type(value) == "table" and value or {} do lines[#lines + 1] = key .. tostring(member) end
          end
          table.sort(lines)
          return table.concat(lines)
        end
        local before = listing()
        require "throng".world():run(1)
        print(listing() == before, (os.execute "true"))
    """) == "true\ttrue"


def test_a_mistake_names_the_line(throng):
    throng.write("a.lua", 'local world = require "throng".world()\nworld:group("g", { raduis = 1 })')
    assert 'a.lua:2: group "g": unknown option "raduis"' in lua(throng.folder, "a.lua", status=1)


def test_routines_are_saved_and_loaded_in_a_stock_interpreter(throng):
    throng.write("a.lua", """
        local throng = require "throng"
        throng.repeatable()
        local world, stalls, Npc = throng.world { seed = 2 }, { { 3, 0 }, { 3, 3 } }, {}
        Npc.__index = Npc
        function Npc:buy(me) me:wait(math.random()) self.bought = self.bought + 1 end
        world:group("folk", { follow = world:routine("shopping", function(me)
          me.data = setmetatable({ bought = 0 }, Npc)
          while true do for _, stall in ipairs(stalls) do me:go(stall, { within = 1 }) me.data:buy(me) end end
        end) }):spawn { count = 3, area = throng.rect(0, 0, 5, 5) }
        if arg[1] then world:load "a.snap" else world:run(7) world:save "a.snap" end
        world:run(20)
        print(world:hash(), world:agent(1).data.bought > 5)
    """)
    unbroken = lua(throng.folder, "a.lua")
    assert unbroken.endswith("true") and lua(throng.folder, "a.lua", "resume") == unbroken
