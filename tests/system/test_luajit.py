"""The LuaJIT module in a real luajit, judged by the C compiler and by the Lua 5.4 binding."""

import os
import re
import shutil
import subprocess

import pytest
import random_routines
from conftest import ROOT
from interpreters import BUILD, VARIABLES, unsanitized

pytestmark = unsanitized

HEADERS = ROOT / "runtime" / "include"


def output_of(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, timeout=120, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def luajit(*arguments, cwd=ROOT):
    return output_of("luajit", *arguments, cwd=cwd, env={**os.environ, **VARIABLES})


def in_luajit(code, *options, cwd=ROOT):
    return luajit(*options, "-e", 'throng = require "throng" throng.machine { threads = 1 } ' + code, cwd=cwd)


@pytest.fixture(scope="module", name="stresses")
def options_that_stress_the_collector(tmp_path_factory):
    """Freed memory is poisoned, and is freed at each new call; or else all the time, in code compiled at once."""
    library = tmp_path_factory.mktemp("poison") / "poison.so"
    output_of("cc", "-shared", "-fPIC", "-Wl,-z,nodelete", ROOT / "tests/luajit/poison.c", "-o", library)
    poison = f'package.loadlib("{library}", "luaopen_poison")() '
    restless = 'collectgarbage("setpause", 0) collectgarbage("setstepmul", 1000)'
    return {"none": [],
            "calls": ["-e", f'{poison} dofile "{ROOT}/tests/luajit/stress.lua"'],
            "compiled": ["-Ohotloop=2,hotexit=1", "-e", poison + restless]}


def parses(path):
    return subprocess.run(["luajit", "-b", path, os.devnull], capture_output=True, check=False).returncode == 0


def compiler_facts(folder):
    """Every size, offset and enum value of the headers, from the compiler's debugging data, by a LuaJIT expression."""
    source = "".join(f'#include "throng/{header.name}"\n' for header in (HEADERS / "throng").glob("*.h"))
    output_of("cc", "-g", "-fno-eliminate-unused-debug-types", f"-I{HEADERS}", "-xc", "-c", "-", "-o", folder / "all.o",
              input=source)
    facts, struct = {}, None
    for entry in re.split(r"\n <\d+><\w+>: ", output_of("readelf", "--debug-dump=info", folder / "all.o"))[1:]:
        tag = (re.search(r"DW_TAG_(\w+)", entry) or [None, None])[1]
        values = dict(re.findall(r"DW_AT_(\w+) *: .*?(\S+)$", entry, re.MULTILINE))
        name = values.get("name", "")
        if tag in ("structure_type", "union_type", "enumeration_type"):
            keyword = {"s": "struct", "u": "union", "e": "enum"}[tag[0]]
            struct = f"{keyword} {name}" if name.startswith("throng_") and "byte_size" in values else None
            if struct:
                facts[f'ffi.sizeof("{struct}")'] = int(values["byte_size"], 0)
        elif tag == "member" and struct:
            facts[f'ffi.offsetof("{struct}", "{name}")'] = int(values.get("data_member_location", "0"), 0)
        elif tag == "enumerator":
            facts[f"C.{name}"] = int(values["const_value"], 0)
    return facts


def test_the_declarations_are_the_compilers(tmp_path):
    facts = compiler_facts(tmp_path)
    assert facts['ffi.sizeof("struct throng_motion")'] == 16 and facts["C.THRONG_STALE"] == 2
    assert facts['ffi.offsetof("struct throng_vec3", "z")'] == 16 and len(facts) > 500
    (tmp_path / "facts.lua").write_text('local ffi, C = require "ffi", require("throng").C\n'
                                        + "".join(f"print(({expression}))\n" for expression in facts))
    assert dict(zip(facts, map(int, luajit(tmp_path / "facts.lua").split()), strict=True)) == facts


def test_every_exported_function_is_declared():
    symbols = re.findall(r" T (\w+)", output_of("nm", "-D", BUILD / "packaging" / "libthrong.so"))
    assert "throng_world_step" in symbols
    in_luajit("".join(f"assert(throng.C.{symbol} ~= nil) " for symbol in symbols))


def test_it_has_the_methods_of_lua_54():
    listing = """local methods = require("throng.core").methods
        for owner, all in pairs(methods) do for name in pairs(owner ~= "core" and all or {}) do print(owner, name) end end"""
    theirs = set(output_of("lua5.4", "-l", "throng", "-e", listing, env={**os.environ, **VARIABLES}).splitlines())
    assert "world\tstep" in theirs
    ours = set(in_luajit(listing).splitlines())
    assert theirs - ours == set(), "add these to bindings/luajit"
    definitions = BUILD / "bindings" / "luajit" / "throng-luajit.d.lua"
    defined = re.findall(r"^(?:function )?(throng|World)[.:](\w+)", definitions.read_text(), re.MULTILINE)
    assert parses(definitions) and {f"{owner.lower()}\t{name}" for owner, name in defined} == ours - theirs


@pytest.mark.parametrize("stress", ["none", "calls", "compiled"])
def test_a_tour_of_the_api_reads_the_same(throng, stresses, stress):
    shutil.copy(ROOT / "tests" / "luajit" / "tour.lua", throng.folder)
    *theirs, summary = throng("run", "tour.lua", "--json", "--seed", 5, "--set", "people=30").stdout.splitlines()
    *ours, digits = in_luajit("""local world = throng.scenario("tour.lua", { seed = 5, set = { people = 30 } })
        world:run() print(world:hash())""", *stresses[stress], cwd=throng.folder).splitlines()
    assert ours == theirs
    assert f'"{digits}"' in summary
    assert sum(line.startswith("false tour.lua:") for line in theirs) > 30 and "true" not in theirs


def test_the_gallery_gives_the_same_hashes(throng):
    scenarios = [path for pattern in ("*.lua", "formation/*.lua") for path in sorted((ROOT / "scenarios").glob(pattern))
                 if "throng.world" in path.read_text() and parses(path)]
    assert len(scenarios) >= 10
    runs = "".join(f'world = throng.scenario "{path}" world:step(30) print("=" .. world:hash()) ' for path in scenarios)
    ours = dict(zip(scenarios, re.findall(r"^=(\w+)", in_luajit(runs), re.MULTILINE), strict=True))
    assert ours == {path: throng.json(path, "--steps", 30, "--threads", 1)["hash"] for path in scenarios}


def test_snapshots_pass_both_ways(throng):
    script = throng.write("drift.lua", """
        local throng = require "throng"
        local world = throng.world { seed = 4 }
        local people = world:group "people":spawn { count = 20, area = throng.rect(0, 0, 9, 9) }
        world:every(0.5, function() world:after(1.2, "turn", people, math.random(-9, 9)) end)
        world:on("turn", function(group, x) group:set { follow = { x, 9 * math.random() } } end)
    """)
    throng("run", script, "--steps", 20, "--save", "first.snapshot")
    in_luajit(f'world = throng.scenario "{script}" world:load "first.snapshot" world:step(20) world:save "second.snapshot"')
    resumed = throng.json(script, "--resume", "second.snapshot", "--steps", 20)
    assert resumed["hash"] == throng.json(script, "--steps", 60)["hash"]


@pytest.mark.parametrize("seed", range(3))
def test_routines_give_the_same_run_and_pass_between_the_luas(throng, seed):
    script = throng.write("a.lua", random_routines.script(seed, 0.1))
    unbroken = throng("repl", script, stdin="world:step(120) report()").stdout
    assert in_luajit(f'world = throng.scenario "{script}" world:step(120) world:emit "report"') == unbroken
    throng("run", script, "--steps", 40, "--save", "first.snapshot")
    in_luajit(f'world = throng.scenario "{script}" world:load "first.snapshot" world:step(40) world:save "second.snapshot"')
    assert throng("repl", script, "--resume", "second.snapshot", stdin="world:step(40) report()").stdout == unbroken


def test_an_item_of_a_list_and_a_class_pass_between_the_luas(throng):
    script = throng.write("a.lua", """
        local throng = require "throng"
        local world = throng.world {}
        local Stall = { price = function(self) return self[1] end }
        Stall.__index = Stall
        local stalls = { setmetatable({ 3, 1.5 }, Stall), setmetatable({ 6.0, 2 }, Stall) }
        local shopping = world:routine("shopping", function(me)
          for _, stall in ipairs(stalls) do
            me:go(stall)
            if stall == stalls[2] then print(("%d"):format(stall:price())) end
          end
        end)
        world:group("one", { follow = shopping }):add { at = { 0, 0 } }
    """)
    throng("run", script, "--steps", 30, "--save", "first.snapshot")
    in_luajit(f'world = throng.scenario "{script}" world:load "first.snapshot" world:step(2) world:save "second.snapshot"')
    assert throng("run", script, "--resume", "second.snapshot").stdout.splitlines()[:-1] == ["6"]


def test_the_lua_tests_pass():
    """Those of the binding, rather than of the library behind it."""
    suites = [*(ROOT / "tests/lua/api").glob("*.lua"), *(ROOT / "tests/lua/measure").glob("*.lua"),
              *(ROOT / "tests/lua/routine").glob("*.lua"), *(ROOT / "tests/lua/goals").glob("*.lua"),
              ROOT / "tests/lua/gait/gait.lua", ROOT / "tests/lua/flow/replaying.lua", ROOT / "tests/lua/flow/learning.lua"]
    files = [path.relative_to(ROOT) for path in suites if "throng.test" in path.read_text() and parses(path)]
    assert int(luajit("tests/luajit/run_tests.lua", *files).splitlines()[-1].split()[0]) >= 60


@pytest.mark.parametrize("stress", ["none", "compiled"])
def test_memory_and_the_c_api(stresses, stress):
    assert luajit(*stresses[stress], "tests/luajit/run_tests.lua", "tests/luajit/memory.lua") == "8 passed, 0 failed\n"


def test_the_apis_tests_pass_under_stress(stresses):
    files = [f"tests/lua/api/{name}.lua" for name in ("agents", "anchors", "behaviours", "objects")]
    assert luajit(*stresses["calls"], "tests/luajit/run_tests.lua", *files).endswith(" passed, 0 failed\n")


def test_the_benchmarks_loop_is_compiled(throng):
    bench = ROOT / "tests" / "bench" / "behaviour.lua"
    digits = throng.json(bench, "--set", "agents=1000")["hash"]
    run = f'throng.scenario("{bench}", {{ set = {{ agents = 1000 }} }})'
    assert in_luajit(run).endswith(f"hash {digits}, loop compiled\n")
    assert in_luajit("jit.off() jit.flush() " + run).endswith(f"hash {digits}\n")


def test_a_wrong_parameter_is_refused(throng):
    throng.write("few.lua", 'local throng = require "throng"\nthrong.world { seed = throng.param("people", 1) }')
    with pytest.raises(AssertionError, match='has no parameter "poeple" .did you mean "people"'):
        in_luajit('throng.scenario("few.lua", { set = { poeple = 3 } })', cwd=throng.folder)


def test_installed_it_finds_its_library(tmp_path):
    output_of("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", tmp_path)
    (module,) = tmp_path.glob("**/5.1/throng.lua")
    code = 'require("throng").world():step() io.write(package.path, "\\n", io.open("/proc/self/maps"):read "*a")'
    seen = output_of(shutil.which("luajit"), "-e", code, cwd=module.parent, env={})
    assert f"/{module.parent.relative_to(tmp_path)}/?.lua" in seen.splitlines()[0].split(";")
    assert re.search(f"{re.escape(str(tmp_path))}/\\S*/libthrong\\.so", seen)
