"""Reading tracks: every format and way of saving gives the same tracks, and what is unknown is asked for."""

import csv
import json
import os
import random
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT

DATA = Path(os.environ.get("THRONG_DATA", ROOT.parent / "shared" / "data")).resolve()
needs_data = pytest.mark.skipif(not (DATA / "eth").is_dir(), reason=f"no recordings in {DATA}; set THRONG_DATA")

# id, frame, x, y at 25 frames a second. Person 2 has a gap.
ROWS = [(person, frame, round(-3 + 0.05 * frame * (-1) ** person + person, 2), 2.5 * person - 0.25)
        for person in (1, 2, 3) for frame in range(10 * person, 120, 10) if (person, frame) != (2, 60)]
EXPECTED = [(person, frame, frame / 25, x, y) for person, frame, x, y in ROWS]


def lines(pattern, rows=ROWS, scale=1):
    return "".join(pattern.format(id=person, frame=frame, time=frame / 25, ms=40 * frame, x=round(x * scale, 2),
                                  y=round(y * scale, 2), vx=1.25 * (-1) ** person) + "\n"
                   for person, frame, x, y in rows)


def convert(throng, content, *flags, name="in.txt", status=0):
    (throng.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return throng("convert", name, "out.csv", *flags, status=status).stderr


def written(throng, columns=("id", "frame", "time", "x", "y")):
    with open(throng.folder / "out.csv", newline="") as file:
        return np.array([[float(row[name]) for name in columns] for row in csv.DictReader(file)])


PEDPY = "# framerate: 25\n# id frame x/m y/m\n" + lines("{id}\t{frame}\t{x}\t{y}")
TABLE = "id,frame,x/m,y/m\n" + lines("{id},{frame},{x},{y}")
SHUFFLED = random.Random(1).sample(ROWS, len(ROWS))
SAME = {
    "pedpy": (PEDPY,),
    "utf-8 mark": (PEDPY.encode("utf-8-sig"),),
    "utf-16 and crlf": (PEDPY.replace("\n", "\r\n").encode("utf-16"),),
    "windows-1252": (("# Jülich\n" + PEDPY).encode("cp1252"),),
    "petrack in cm": ("# framerate: 25 fps\n# id frame x/cm y/cm z/cm\n"
                      + lines("{id} {frame} {x} {y} 175", scale=100),),
    "unit in a remark": ("#FRAMERATE: 25.00\n#X,Y: in cm\n\n# PersID\tFrame\tX\tY\n"
                         + lines("{id} {frame} {x} {y}", scale=100),),
    "csv": (TABLE, "--fps", 25),
    "any order and case": ("Pos_Y [mm],Note,PED ID,POS_X [mm],Frame\n"
                           + lines('{y},"a, ""b""\nc",{id},{x},{frame}', scale=1000), "--fps", 25),
    "semicolons and decimal commas": (TABLE.replace(",", ";").replace(".", ","), "--fps", 25),
    "quoted decimal commas": ("id,frame,x/m,y/m\n" + lines('{id},{frame},"{x}","{y}"').replace(".", ","), "--fps", 25),
    "a title, blank rows": ("Hall 3, 12 May 2024, 25 fps\n,,,\n" + TABLE.replace("\n2,20", "\n\n,,,\n2,20"),),
    "unsorted, repeated": ("id,frame,x/m,y/m\n" + lines("{id},{frame},{x},{y}", SHUFFLED + ROWS[:3]), "--fps", 25),
    "joined files": (TABLE + TABLE, "--fps", 25),
    "frames and times": ("frame\ttime (ms)\tid\tx (m)\ty (m)\n" + lines("{frame}\t{ms}\t{id}\t{x}\t{y}"),),
    "bare, with options": (lines("{frame}.0 {id}.0 7 {x} {y}", scale=100), "--fps", 25, "--unit", "cm", "--columns",
                           "frame,id,_,x,y"),
    "obsmat": (lines("  {frame:e}  {id:e}  {x:e}  0.0e+00  {y:e}  {vx:e}  0.0e+00  0.0e+00"),),
    "trajnet": (json.dumps({"scene": {"id": 0, "fps": 2.5}}) + "\n"
                + lines('{{"track": {{"f": {frame}, "p": {id}, "x": {x}, "y": {y}}}}}')
                + json.dumps({"track": {"f": 10, "p": 1, "x": 9, "y": 9, "prediction_number": 0}}),),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_tracks_however_they_are_saved(throng, name):
    assert convert(throng, *SAME[name]) == ""
    np.testing.assert_allclose(written(throng), EXPECTED, atol=1e-9)


@pytest.mark.parametrize("content, flags, warning", [
    (lines("{id} {frame} {x} {y}"), ("--fps", 25, "--unit", "m"), '"id,frame,x,y"'),
    (lines("{frame} {id} {x} {y}"), ("--fps", 25, "--unit", "m"), '"frame,id,x,y"'),
    (TABLE.replace("/m", ""), ("--fps", 25), "taken as metres"),
    (TABLE + "2,60,,\n3,500,NaN,NaN\n", ("--fps", 25), "rows without a position are left out: 2"),
    ("id,frame,x/m,y/m\n" + lines("ped{id},{frame},{x},{y}", SHUFFLED), ("--fps", 25), "the ids are names"),
    (PEDPY.replace("25\n", "30\n", 1), ("--fps", 25), "fps is given as 25, but the file has 30"),
])
def test_what_is_worked_out_is_said(throng, content, flags, warning):
    assert warning in convert(throng, content, *flags)
    np.testing.assert_allclose(written(throng), EXPECTED, atol=1e-9)


@pytest.mark.parametrize("flags", [("--fps", 2.5), ("--fps", 250), ("--fps", 25, "--unit", "cm")])
def test_speeds_that_are_not_human_are_warned_of(throng, flags):
    assert "the speeds are not human" in convert(throng, TABLE, *flags)


@pytest.mark.parametrize("content, flags, message", [
    (TABLE, (), "does not give its frame rate; give --fps"),
    ("id,frame,x,y\n" + lines("{id},{frame},{x},{y}", scale=100), ("--fps", 25), "give --unit"),
    ("1 1 0 0\n1 2 1 0\n2 1 0 1\n2 2 1 1\n", ("--fps", 1), "whether the id or the frame comes first; give --columns"),
    (lines("{id} {frame} {x} {y} 1 2"), ("--fps", 25), "in.txt:1: the file does not say what its 6 columns are"),
    ("wer;wann;a;b\n" + lines("{id};{frame};{x};{y}"), ("--fps", 25), "give --columns"),
    (TABLE, ("--fps", 25, "--columns", "id,x,y"), "columns must name"),
    (PEDPY.replace("1\t30\t-3.5", "1\t30\tabc"), (), 'in.txt:5: x must be a number, not "abc"'),
    (PEDPY.replace("1\t10\t-2.5", "1\t10\t-2.5.1"), (), "in.txt:3: x must be a number"),
    (PEDPY.replace("1\t30\t", "1\t30.5\t"), (), "in.txt:5: frame must be a whole number"),
    (PEDPY.replace("-3.5", "-3,5"), (), "in.txt:5: \"-3,5\" has a ','"),
    (PEDPY + "1\t10\t5\t5\n", (), "person 1 is in two places at once, here and on line 3"),
    (PEDPY + "3\t120\t1.", (), "has 3 values"),
    (PEDPY.replace("\t", " ") + "3 120 1.", (), "has 3 values"),
    (TABLE.replace(".", ","), ("--fps", 25), "values where 4 are expected"),
    (PEDPY.replace("-3.5", "1e300"), (), "in.txt:5"),
    ("", (), "has no tracks"),
    ("id,frame,x,y\n", (), "has no tracks"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", (), "not a text file"),
    ('{"track": {"f": 1, "p": 1, "x": 0}}\n', (), 'in.txt:1: a track needs a number "y"'),
    ('{"scene": {}}\n{"track": \n', (), "in.txt:2: each line must be one JSON object"),
    ("1 - the number of splines\n", (), "give --homography"),
    (b"SQLite format 3\0" + b"x" * 200, (), "not a whole JuPedSim trajectory file"),
])
def test_what_cannot_be_read_is_refused_and_the_old_output_kept(throng, content, flags, message):
    throng.write("out.csv", "old")
    assert message in convert(throng, content, *flags, status=1)
    assert (throng.folder / "out.csv").read_text() == "old"


def test_times_without_frames(throng):
    convert(throng, "t,id,x/m,y/m\n" + lines("{time},{id},{x},{y}"))
    np.testing.assert_allclose(written(throng), np.array(EXPECTED) / [1, 10, 1, 1, 1], atol=1e-9)


def test_jupedsim(throng):
    with sqlite3.connect(throng.folder / "in.sqlite") as database:
        database.execute("CREATE TABLE trajectory_data(frame INTEGER, id INTEGER, pos_x REAL, pos_y REAL)")
        database.executemany("INSERT INTO trajectory_data(id, frame, pos_x, pos_y) VALUES (?, ?, ?, ?)", SHUFFLED)
        database.executescript("CREATE TABLE metadata(key, value); INSERT INTO metadata VALUES ('fps', '25.0')")
    assert throng("convert", "in.sqlite", "out.csv").stderr == ""
    np.testing.assert_allclose(written(throng), EXPECTED, atol=1e-9)


def test_splines_go_through_the_homography_frame_by_frame(throng):
    throng.write("H.txt", "0.02 0 1\n0 0.02 -3\n0.001 0 1\n")
    splines = "1 - the number of splines\n2 - Num of control points\n-50 0 10 90 - (2D)\n50 40 60 90 - (2D)\n"
    convert(throng, splines, "--homography", "H.txt", "--image", "200x100", name="in.vsp")
    rows, columns = 50 - np.linspace(0, 40, 51), 100 + np.linspace(-50, 50, 51)
    expected = np.array([0.02 * rows + 1, 0.02 * columns - 3]) / (0.001 * rows + 1)
    np.testing.assert_allclose(written(throng, ("x", "y")), expected.T, atol=1e-9)
    assert "in.vsp:3: the file ends" in convert(throng, splines.rsplit("50 40")[0], "--homography", "H.txt",
                                                name="in.vsp", status=1)


def test_parties_survive_a_round_trip(throng):
    throng.write("groups.txt", "Parties\n\n 3 1 3\n2\n77 1\n")
    assert "have no track are left out: 1" in convert(throng, PEDPY, "--groups", "groups.txt")
    first = (throng.folder / "out.csv").read_text()
    assert {tuple(row) for row in written(throng, ("id", "party"))} == {(1, 1), (2, 0), (3, 1)}
    convert(throng, first, name="again.csv")
    assert (throng.folder / "out.csv").read_text() == first


def test_a_line_of_too_many_ids_is_not_cut_short(throng):
    throng.write("groups.txt", "2 " * 200 + "1\n")
    assert "groups.txt:1: over 127 ids" in convert(throng, PEDPY, "--groups", "groups.txt", status=1)


def test_our_own_output_replays_as_it_was_run(throng):
    throng.write("walk.lua", """
        local throng = require "throng"
        local world = throng.world { duration = 8 }
        local people = world:group("people", { follow = { 500010, 5400000 } })
        people:spawn { count = 6, area = throng.circle(500000, 5400000, 2) }
    """)
    throng.write("again.lua", """
        local throng = require "throng"
        local world = throng.world { duration = 8 }
        world:replay("replay", { tracks = throng.read_tracks "walk.txt", group = world:group "people" })
    """)
    throng("run", "walk.lua", "--out", "walk.txt")
    assert throng("run", "again.lua", "--out", "again.txt").stderr == ""
    np.testing.assert_allclose(np.loadtxt(throng.folder / "again.txt"), np.loadtxt(throng.folder / "walk.txt"),
                               atol=2e-4, rtol=0)


def test_a_script_is_told_the_option_and_its_line(throng):
    throng.write("data/in.csv", TABLE)
    throng.write("data/read.lua", 'local throng = require "throng"\nthrong.read_tracks "in.csv"\n')
    assert 'read.lua:2: data/in.csv does not give its frame rate; give the option "fps"' in throng(
        "run", "data/read.lua", status=1).stderr


def test_wrong_usage(throng):
    throng.write("in.txt", PEDPY)
    assert ".txt" in throng("convert", "in.txt", "out.xyz", status=2).stderr
    assert "--unit" in throng("convert", "in.txt", "out.txt", "--unit", "yards", status=2).stderr


@needs_data
@pytest.mark.parametrize("path, flags, order, fps, metres", [
    ("eth/seq_eth/obsmat.txt", (), [1, 0, 2, 4], 15, 1),
    ("eth/seq_hotel/obsmat.txt", (), [1, 0, 2, 4], 25, 1),
    ("ucy/zara01/obsmat.txt", (), [1, 0, 2, 4], 25, 1),
    ("ucy/students03/obsmat.txt", (), [1, 0, 2, 4], 25, 1),
    ("fourcol/biwi_hotel.txt", ("--fps", 25), [1, 0, 2, 3], 25, 1),
    ("fourcol/crowds_zara01.txt", ("--fps", 25), [1, 0, 2, 3], 25, 1),
    ("juelich/bidirectional/bi_corr_400_b_03.txt", (), [0, 1, 2, 3], 25, 0.01),
    ("juelich/bottleneck/040_c_56_h-.txt", (), [0, 1, 2, 3], 25, 1),
    ("juelich/unidirectional/traj_UNI_CORR_500_01.txt", (), [0, 1, 2, 3], 25, 1),
    ("juelich/unidirectional/uo-050-180-180.txt", ("--fps", 16, "--unit", "cm"), [0, 1, 2, 3], 16, 0.01),
])
def test_real_tables_read_as_numpy_reads_them(throng, path, flags, order, fps, metres):
    assert "not human" not in throng("convert", DATA / path, "out.txt", *flags).stderr
    rows = np.loadtxt(DATA / path)[:, order] * [1, 1, metres, metres]
    assert f"# framerate: {fps}\n" in (throng.folder / "out.txt").read_text()[:200]
    np.testing.assert_allclose(np.loadtxt(throng.folder / "out.txt")[:, :4], rows[np.lexsort(rows.T[1::-1])], atol=1e-9)


@needs_data
def test_real_splines_give_the_published_positions(throng):
    scene = DATA / "ucy/zara01"
    throng("convert", scene / "annotation.vsp", "out.txt", "--homography", scene / "H.txt")
    ours = {(person, frame + 1): (x, y) for person, frame, x, y in np.loadtxt(throng.folder / "out.txt")}
    published = np.loadtxt(scene / "obsmat.txt")
    np.testing.assert_allclose([ours[row[1], row[0]] for row in published], published[:, [2, 4]], atol=1e-3)


@needs_data
@pytest.mark.parametrize("path, summary", [("trajnetpp/biwi_hotel.ndjson", "263 people, 4621 samples, 698.8 s"),
                                           ("jupedsim/trajectories.sqlite", "30 people, 8083 samples, 19.6 s")])
def test_real_trajnet_and_jupedsim(throng, path, summary):
    result = throng("convert", DATA / path, "out.txt")
    assert summary in result.stdout and result.stderr == ""
