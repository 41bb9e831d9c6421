"""Fields and Delaunay neighbours against scipy."""

import late_scipy as scipy
import numpy as np
import pytest


def lua(value):
    return "{" + ", ".join(map(lua, value)) + "}" if np.ndim(value) else repr(float(value))


def rows_of(throng, script):
    throng.write("probe.lua", 'local throng = require "throng"\nlocal world = throng.world()\n' + script)
    return [[float(word) for word in line.split()] for line in throng("run", "probe.lua").stdout.splitlines()[:-1]]


def probe(throng, places, velocities, points, options, times=None):
    """The metric, then at each point `sample` and the wish of an agent there, which the vector kernel gives."""
    anchors = ", ".join(f"{{ at = {lua(at)}, velocity = {lua(velocity)}, time = {'nil' if times is None else times[i]} }}"
                        for i, (at, velocity) in enumerate(zip(places, velocities)))
    rows = rows_of(throng, f"""
        local field = world:field("field", {{ anchors = {{ {anchors} }}, {options} }})
        local group = world:group("probes", {{ follow = field, solid = false, max_speed = 100,
                                               flying = {str(places.shape[1] == 3).lower()} }})
        local points = {lua(points)}
        world:run(3)
        group:spawn {{ at = points }}
        local metric = field:info().metric
        print(metric[1][1], metric[1][2], metric[2][1], metric[2][2])
        for _, point in ipairs(points) do print(field:sample(table.unpack(point))) end
        world:step()
        for agent in world:agents() do print(agent:wish()) end
    """)
    return np.reshape(rows[0], (2, 2)), np.array(rows[1:len(points) + 1]), np.array(rows[len(points) + 1:])


def meander(places):
    angle = np.sin(places[:, 0] / 9) + np.cos(places[:, 1] / 7)
    return 1.3 * np.column_stack([np.cos(angle), np.sin(angle), np.sin(places[:, -1] / 5)])[:, :places.shape[1]]


@pytest.mark.tools
@pytest.mark.parametrize("count, noise, smoothing", [(3, 0, 0), (20, 0.5, 0), (100, 0, 0), (500, 0, 0), (500, 1, 0),
                                                     (60, 0.5, 25)])
def test_an_isotropic_field_is_scipys_thin_plate(throng, count, noise, smoothing):
    random = np.random.default_rng(count)
    places, points = random.uniform(-30, 30, (count, 2)).round(3), random.uniform(-33, 33, (300, 2)).round(3)
    velocities = meander(places) + noise * random.uniform(-1, 1, (count, 2))
    _, sampled, wished = probe(throng, places, velocities, points, f'metric = "isotropic", smoothing = {smoothing}')
    expected = scipy.interpolate.RBFInterpolator(places, velocities, kernel="thin_plate_spline", smoothing=smoothing)(points)
    assert np.abs(sampled - expected).max() < 1e-3
    assert np.abs(wished - expected).max() < 1e-3


@pytest.mark.tools
@pytest.mark.parametrize("basis, kernel", [("biharmonic", "linear"), ("triharmonic", "cubic")])
def test_a_field_in_space_is_scipys(throng, basis, kernel):
    random = np.random.default_rng(3)
    places, points = random.uniform(1, 40, (50, 3)).round(3), random.uniform(1, 40, (200, 3)).round(3)
    _, sampled, wished = probe(throng, places, meander(places), points, f'metric = "isotropic", basis = "{basis}"')
    expected = scipy.interpolate.RBFInterpolator(places, meander(places), kernel=kernel, degree=1)(points)
    assert max(np.abs(sampled - expected).max(), np.abs(wished - expected).max()) < 1e-3


@pytest.mark.tools
def test_a_field_in_time_is_scipys(throng):
    random = np.random.default_rng(4)
    places, times, points = random.uniform(0, 30, (40, 2)).round(3), random.uniform(0, 9, 40), random.uniform(0, 30, (99, 2))
    velocities = meander(places + 3 * times[:, None])
    _, sampled, wished = probe(throng, places, velocities, points, 'metric = "isotropic", time_scale = 2', times)
    interpolant = scipy.interpolate.RBFInterpolator(np.column_stack([places, 2 * times]), velocities, kernel="linear",
                                                    degree=1)
    expected = interpolant(np.column_stack([points, np.full(len(points), 2 * 3.0)]))
    assert max(np.abs(sampled - expected).max(), np.abs(wished - expected).max()) < 1e-3


def condition(places):
    """Of the thin-plate system, with the anchors centred and scaled to a unit."""
    places = places - places.mean(axis=0)
    places /= np.linalg.norm(places, axis=1).max()
    distances, linear = scipy.spatial.distance.cdist(places, places), np.column_stack([np.ones(len(places)), places])
    return np.linalg.cond(np.block([[distances ** 2 * np.log(distances + (distances == 0)), linear],
                                    [linear.T, np.zeros((3, 3))]]))


@pytest.mark.tools
def test_the_anisotropic_metric_calms_anchors_crowded_along_a_line(throng):
    """20 anchors in a strip of 40 x 1 m, each 1.3 m/s in some forward direction. Run with -s for the figures."""
    conditions, overshoots = [], []
    for seed in range(15):
        random = np.random.default_rng(seed)
        places, angles = (random.uniform(0, 1, (20, 2)) * [40, 1]).round(3), random.uniform(-1.5, 1.5, 20)
        velocities = 1.3 * np.column_stack([np.cos(angles), np.sin(angles)])
        points = (random.uniform(0, 1, (1500, 2)) * [40, 1]).round(3)
        points = points[scipy.spatial.Delaunay(places).find_simplex(points) >= 0]
        metric, stretched, _ = probe(throng, places, velocities, points, "")
        identity, plain, _ = probe(throng, places, velocities, points, 'metric = "isotropic"')
        assert np.allclose(identity, np.eye(2))
        expected = scipy.interpolate.RBFInterpolator(places @ metric.T, velocities)(points @ metric.T)
        assert np.abs(stretched - expected).max() < 1e-3
        conditions.append([condition(places), condition(places @ metric.T)])
        overshoots.append([np.linalg.norm(field, axis=1).max() - 1.3 for field in (plain, stretched)])
    (before, after), (over, calmed) = np.median(conditions, axis=0), np.median(overshoots, axis=0)
    print(f"median condition number {before:.2g} to {after:.2g}; median overshoot {over:.2f} to {calmed:.2f} m/s")
    assert after < before / 3 and calmed < 0.9 * over


def test_evenly_spread_anchors_keep_the_identity(throng):
    places = 5 * np.mgrid[:7, :6].reshape(2, -1).T + np.random.default_rng(5).uniform(-1, 1, (42, 2))
    assert np.allclose(probe(throng, places, meander(places), places[:2], "")[0], np.eye(2))


@pytest.mark.tools
def test_delaunay_neighbours_are_scipys(throng):
    points = np.random.default_rng(6).uniform(0, 14, (120, 2)).round(3)
    rows = rows_of(throng, f"""
        local group = world:group("people", {{ neighbours = "delaunay", lta = {{ range = 50 }} }})
        group:spawn {{ at = {lua(points)}, velocity = {{ 1, 0 }} }}
        for agent in world:agents() do
          local ids = {{ 0 }}
          for _, other in ipairs(agent:neighbours()) do ids[#ids + 1] = other.id end
          print(table.unpack(ids))
        end
        world:get("people"):clear()
    """)
    starts, joined = scipy.spatial.Delaunay(points).vertex_neighbor_vertices
    for i, row in enumerate(rows):
        ahead = {j + 1 for j in joined[starts[i]:starts[i + 1]] if points[j, 0] >= points[i, 0]}
        assert set(row[1:]) == ahead
    assert len(rows) == len(points)
