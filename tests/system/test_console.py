"""The console, from a pipe and on a terminal."""

import fcntl
import os
import pty
import termios

import pytest
from conftest import Lines
from scripts import SMALL


def test_piped_lines_are_run_in_order(throng):
    throng.write("a.lua", SMALL)
    result = throng("repl", "a.lua", stdin="world:step(5)\r\nlocal x = 2\nfor i = 1, x do\nprint(i)\nend\n1 +\n2\nworld:time()")
    assert (result.stdout, result.stderr) == ("1\n2\n3\n0.5\n", "")


def test_a_mistake_does_not_end_the_session_but_shows_in_the_status(throng):
    result = throng("repl", stdin="error 'no'\n)\nworld:count()\nif true then", status=1)
    assert result.stdout == "0\n"
    assert result.stderr.splitlines()[0] == "console:1: no" and "middle of a command" in result.stderr


def test_quit(throng):
    assert throng("repl", stdin="1\nquit\n2\n").stdout == "1\n"


def test_values_are_printed_readably(throng):
    throng.write("a.lua", SMALL)
    console = throng.console("a.lua")
    assert console("{ 1, 'two', k = { walkers }, ['a b'] = true }") == '{ 1, "two", ["a b"] = true, k = { group "walkers" } }'
    assert console("walkers:add { at = { -5, 2 } }").splitlines() == [
        'agent 11 of group "walkers" at (-5.00, 2.00)', "  doing: heading for (50.0, 0.0), 55.0 m to go", "  way: (-5.0, 2.0) (50.0, 0.0)"]
    assert console("world") == "world at 0 s with 11 agents and 1 objects"
    assert console("t = {}; t.t = t\nt") == "{ t = {...} }"


def test_help_shows_current_options_and_covers_every_call(throng):
    throng.write("a.lua", SMALL)
    console = throng.console("a.lua")
    overview = console("help")
    assert "rewind(seconds)" in overview
    assert "radius = 0.2" in console("help(walkers)") and "party" in console("help(walkers.spawn)")
    for topic in overview.rpartition(": ")[2].split(", "):
        page = console(f"help '{topic}'")
        assert page.startswith(topic) and "(...)" not in page


class Terminal:
    def __init__(self, throng, *arguments):
        self.near, self.far = pty.openpty()
        self.process = throng.start("repl", *arguments, stdin=self.far, stdout=self.far, stderr=self.far,
                                    env={**throng.environment, "TERM": "xterm"}, start_new_session=True,
                                    preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
        self.screen = Lines(self.near)
        self.screen.until("throng> ")

    def type(self, keys, until="throng> "):
        os.write(self.near, keys.encode())
        return self.screen.until(until)

    def leave(self):
        os.write(self.near, b"\x04")
        assert self.process.wait(timeout=30) == 0
        assert termios.tcgetattr(self.far)[3] & termios.ECHO
        os.close(self.near)
        os.close(self.far)


@pytest.fixture
def terminal(throng):
    throng.write("a.lua", SMALL)
    opened = Terminal(throng, "a.lua")
    yield opened
    opened.leave()


def test_tab_completes_names_methods_and_options(terminal):
    assert "\n10\r\n" in terminal.type("wal\t:cou\t()\r")
    terminal.type("walkers:set { rad\t0.25 }\r")
    assert "\n0.25\r\n" in terminal.type("world:get 'wa\t'.radius\r")
    assert "stats  step  stop" in terminal.type("world:st\t")
    terminal.type("\x03", until="\nthrong> ")


def test_tab_completes_a_name_with_spaces_as_a_variable(terminal):
    terminal.type("world:group 'late guests'\r")
    assert "\n0\r\n" in terminal.type("late\t:count()\r")


def test_tab_completes_the_values_of_options(terminal):
    terminal.type("home = world:region('home', { shape = throng.rect(9, 9, 10, 10) })\r")
    assert '"priority"  "steer"' in terminal.type("walkers:set { avoid = \t")
    terminal.type('"st\t, solid = f\t, follow = "\t, lta = { hori\t7 } }\r')
    assert '\n"steer", false, region "home", 7.0\r\n' in terminal.type("walkers.avoid, walkers.solid, walkers.follow, walkers.lta.horizon\r")


def test_a_block_is_recalled_whole(throng, terminal):
    terminal.type("for i = 1, 2 do -- twice\r", until="...> ")
    terminal.type("print(i * 111)\r", until="...> ")
    assert "111\r\n222\r\n" in terminal.type("end\r")
    assert "111\r\n222\r\n" in terminal.type("\x1b[A\r")
    later = Terminal(throng)
    assert "111\r\n222\r\n" in later.type("\x1b[A\r")
    later.leave()


EDITS = "return { version = 1, options = { walkers = { mass = 50 } } }"


def make_unsaved_edit(throng, run):
    """The file's edit is taken back, which the file does not know."""
    throng.write("a.edits.lua", EDITS)
    run("undo()")


@pytest.mark.parametrize("leave", ["exit\r", "\x04"])
def test_leaving_with_unsaved_edits_warns_first(throng, terminal, leave):
    make_unsaved_edit(throng, lambda line: terminal.type(line + "\r", until="loaded 1 edit") and terminal.screen.until("throng> "))
    terminal.type(leave, until="there are unsaved edits")
    terminal.screen.until("throng> ")
    assert "a.edits.lua is removed" in terminal.type("save()\r")
    assert not (throng.folder / "a.edits.lua").exists()


def test_leaving_twice_in_a_row_gives_the_edits_up(throng):
    throng.write("a.lua", SMALL)
    console = throng.console("a.lua")
    make_unsaved_edit(throng, console)
    assert "unsaved edits" in console("quit") and "unsaved edits" in console("quit")
    console.process.stdin.write(b"quit\nquit\n")
    console.process.stdin.flush()
    console.output.until("were not saved")
    assert (throng.folder / "a.edits.lua").read_text() == EDITS


def test_editing_continuation_and_history(throng, terminal):
    terminal.type("function twice(x)\r", until="...> ")
    terminal.type("return 2 * x end\r")
    assert "\n42\r\n" in terminal.type("twice(1)\x1b[D\x1b[D2\r")
    assert "\n42\r\n" in terminal.type("\x1b[A\r")
    later = Terminal(throng)
    assert "twice(21)" in later.type("\x1b[A\r")
    later.leave()


@pytest.mark.parametrize("loop", ["while true do end", "world:run(1e9)"])
def test_ctrl_c_stops_the_command_and_not_the_program(terminal, loop):
    terminal.type(f"print('go' .. 'ing'); {loop}\r", until="going")
    assert "console:1: interrupted" in terminal.type("\x03")
    terminal.type("half a line", until="line")
    terminal.type("\x03")
    assert "\n10\r\n" in terminal.type("world:count()\r")


def test_a_reload_keeps_the_half_typed_line(throng, terminal):
    terminal.type("walkers.spe", until="spe")
    throng.write("a.lua", SMALL.replace("speed = 1", "speed = 1.75"))
    assert "reloaded a.lua" in terminal.screen.until("throng> walkers.spe")
    assert "\n1.75\r\n" in terminal.type("ed.mean\r")
