"""throng.assign against scipy's linear_sum_assignment: from cold, and warm from one frame to the next."""

import late_scipy as scipy
import numpy as np
import pytest

pytestmark = pytest.mark.tools

SCRIPT = """
local throng = require "throng"
throng.world()
local options = { tolerance = throng.param("tolerance", 0) }
local warm = throng.assigner(options)
local function points_of(line)
  local points = {}
  for x, y in line:gmatch "(%S+) (%S+)" do points[#points + 1] = { tonumber(x), tonumber(y) } end
  return points
end
local function report(indices, cost, bound)
  for index, target in ipairs(indices) do indices[index] = target or 0 end
  print(("%.17g %.17g"):format(cost, bound), table.concat(indices, " "))
end
for first, second in throng.read_text("frames.txt"):gmatch "([^;\\n]*);([^\\n]*)" do
  report(throng.assign(points_of(first), points_of(second), options))
  report(warm(points_of(first), points_of(second)))
end
"""


def lattice(columns, rows):
    return np.mgrid[:columns, :rows].reshape(2, -1).T.astype(float)


def solve(throng, frames, tolerance=0):
    """For each frame, cold and then warm: the cost, its bound, the indices and scipy's optimum."""
    throng.write("frames.txt", "".join(";".join(" ".join(map(repr, side.ravel().tolist())) for side in frame) + "\n"
                                       for frame in frames))
    throng.write("assign.lua", SCRIPT)
    lines = throng("run", "assign.lua", "--steps", 0, "--set", f"tolerance={tolerance}").stdout.splitlines()
    results = []
    for number, (points, targets) in enumerate(frames):
        costs = scipy.spatial.distance.cdist(points, targets)
        least = costs[scipy.optimize.linear_sum_assignment(costs)].sum()
        for line in lines[2 * number:2 * number + 2]:
            cost, bound, *words = line.split()
            indices = np.array(words, dtype=int) - 1
            paired = np.nonzero(indices >= 0)[0]
            assert len(indices) == len(points) and len(set(indices[paired])) == len(paired) == min(costs.shape)
            assert float(cost) == pytest.approx(costs[paired, indices[paired]].sum(), rel=1e-12)
            results.append((float(cost), float(bound), indices, least))
    assert len(results) == 2 * len(frames)
    return results


def drifting(random, points, targets, steps=6):
    frames = []
    for step in range(steps):
        frames.append((points, targets))
        points = points + random.normal(0, 0.03, points.shape) * (step % 2)
        targets = targets + [0.05, 0.01]
    return frames


CASES = {
    "random": lambda random: drifting(random, 20 * random.random((400, 2)), 20 * random.random((400, 2))),
    "shifted lattice": lambda random: drifting(random, lattice(20, 20), lattice(20, 20) + [3.3, 1.2]),
    "lattice with ties": lambda _: [(lattice(16, 16), lattice(16, 16) + [step / 2, 0]) for step in range(8)],
    "far lattice": lambda random: drifting(random, lattice(15, 15), lattice(15, 15) + [500, 0]),
    "one line": lambda random: drifting(random, lattice(200, 1), lattice(200, 1) + [7, 0]),
    "more points": lambda random: drifting(random, 15 * random.random((350, 2)), lattice(14, 14)),
    "more targets": lambda random: drifting(random, lattice(12, 12) + 9, lattice(18, 18)),
    "one more": lambda random: drifting(random, lattice(15, 15)[1:] + [2, 0], lattice(15, 15)),
    "heaps": lambda random: drifting(random, random.integers(0, 3, (200, 2)), random.integers(0, 4, (220, 2))),
    "map coordinates": lambda random: drifting(random, *(lattice(12, 12) + [x, 5.4e6] for x in (5e5, 500002.5))),
    "two towns": lambda random: drifting(random, *(random.random((2, 200, 2)) + 1e5 * (np.arange(200)[:, None] % 2))),
    "almost there": lambda random: [(lattice(15, 15) + random.normal(0, 1e-6, (225, 2)), lattice(15, 15))] * 2,
    "jumps": lambda random: [tuple(30 * random.random((2, 300, 2))) for _ in range(4)],
    "small, of every size": lambda random: [
        (random.integers(0, 4, (points, 2)) / 2, random.integers(0, 4, (targets, 2)) / 2)
        for points in range(1, 12) for targets in range(1, 12) for _ in range(3)],
}


@pytest.mark.parametrize("case", CASES)
def test_the_cost_is_the_optimum(throng, case):
    for cost, bound, _, least in solve(throng, CASES[case](np.random.default_rng(1))):
        assert cost == pytest.approx(least, rel=1e-6, abs=0)
        assert cost - bound <= least * (1 + 1e-12) and bound <= 1e-6 * cost


@pytest.mark.parametrize("case", ["random", "shifted lattice", "more points"])
def test_an_approximate_cost_is_within_the_bound_that_it_reports(throng, case):
    results = solve(throng, CASES[case](np.random.default_rng(2)), tolerance=0.2)
    for cost, bound, indices, least in results:
        assert least * (1 - 1e-12) <= cost <= least + bound and bound <= 0.2 * (indices >= 0).sum() + 1e-9
    assert any(cost > least * (1 + 1e-6) for cost, _, _, least in results)


def test_a_warm_start_leaves_ties_as_they_are(throng):
    random = np.random.default_rng(3)
    frames = [(lattice(10, 10) + random.normal(0, 1e-10, (100, 2)), lattice(10, 10) + [2, 0]) for _ in range(10)]
    warm = [indices for _, _, indices, _ in solve(throng, frames)[1::2]]
    assert all((indices == warm[0]).all() for indices in warm)


CHANGING_MESH = """
local throng = require "throng"
local world = throng.world { seed = 2 }
local count, side = throng.param("members", 100), math.sqrt(throng.param("members", 100))
world:obstacle("block", { shape = throng.polygon { { side + 1, 2 }, { side + 4, 3 }, { side + 2, 7 } } })
local group = world:group("members", { headway = 0.4 }):spawn { count = count, area = throng.rect(0, 0, side, side) }
local mesh = world:mesh("mesh", { shape = throng.rect(0, 0, side, side), group = group, effort = throng.param("effort", 1) })
mesh:move { 2 * side, side / 2 }
local function line_of(points)
  for index, point in ipairs(points) do points[index] = ("%.17g %.17g"):format(point[1], point[2]) end
  return table.concat(points, " ")
end
world:run(6)
if throng.param("spare", 0) ~= 0 then mesh:set { places = count - throng.param("spare", 0) } end
for round, change in ipairs { { 1, 0 }, { 0, 1 }, { 1, 1 }, { 7, 0 }, { 0, 9 }, { 5, 5 } } do
  world:step(4)
  for k = 1, change[1] do world:agent(round * 10 + k):remove() end
  for k = 1, change[2] do group:add { at = { -round, k } } end
  local points, places = {}, {}
  for agent in group:agents() do points[#points + 1] = { agent:position() }; places[agent.id] = #points end
  world:step()
  local holders = mesh:holders()
  for index, agent in ipairs(holders) do holders[index] = agent and places[agent.id] or 0 end
  print(("%.17g %.17g;%s;%s;%s"):format(mesh:info().cost, mesh:info().bound, table.concat(holders, " "), line_of(points),
    line_of(mesh:slots())))
end
"""


@pytest.mark.parametrize("members, spare, effort, excess", [
    (100, 0, 1, 1e-6), (400, 0, 1, 1e-6), (400, 3, 1, 1e-6), (400, -3, 1, 1e-6), (1200, 0, 1e6, 1e-6),
    (1200, 0, 0.12, 0.1), (1200, 3, 0.12, 0.1), (1200, -3, 0.12, 0.1)])
def test_a_mesh_that_loses_gains_and_swaps_members_stays_optimal(throng, members, spare, effort, excess):
    """An effort of 0.12 leaves each of 1,200 members the work that it would have among 10,000."""
    throng.write("mesh.lua", CHANGING_MESH)
    settings = [word for pair in [f"members={members}", f"spare={spare}", f"effort={effort}"] for word in ("--set", pair)]
    lines = throng("run", "mesh.lua", "--steps", 0, "--threads", 1, *settings).stdout.splitlines()[:6]
    assert len(lines) == 6
    for line in lines:
        (cost, bound), holders, points, slots = (np.array(part.split(), dtype=float) for part in line.split(";"))
        costs = scipy.spatial.distance.cdist(points.reshape(-1, 2), slots.reshape(-1, 2))
        least = costs[scipy.optimize.linear_sum_assignment(costs)].sum()
        held = np.nonzero(holders)[0]
        assert len(set(holders[held])) == len(held) == min(costs.shape)
        assert cost == pytest.approx(costs[holders[held].astype(int) - 1, held].sum(), rel=1e-9)
        assert cost - bound <= least * (1 + 1e-9) and cost <= least * (1 + excess)
