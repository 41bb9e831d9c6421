"""Drives `throng view` as a person would, under Xvfb with xdotool, and reads what it and `--picture` draw.

The world is questioned through the console on the window's standard input. Everything that draws does so with
Vulkan's validation and synchronisation validation on, and fails its test if they say anything.
"""

import contextlib
import json
import os
import queue
import subprocess
import threading
import time
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
from PIL import Image, ImageGrab

THRONG = str(Path(os.environ.get("THRONG", Path(__file__).parents[2] / "build" / "throng")).resolve())
PATIENCE = 60
VALIDATION_ON = "throng: Vulkan validation is on"
VALIDATION_REPORT = "throng: Vulkan validation:"

Color = tuple[int, int, int]
Point = tuple[float, float]

FLOOR: Color = (0x21, 0x28, 0x35)
VOID: Color = (0x11, 0x15, 0x1C)
ACCENT: Color = (0x7C, 0xB7, 0xFF)


def environment(**changes: str) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
    # Drivers keep memory until the process ends, which a sanitised build must not take for our leaks.
    sanitiser = inherited.get("ASAN_OPTIONS", "") + ":detect_leaks=0"
    return {**inherited, "THRONG_VALIDATE": "1", "ASAN_OPTIONS": sanitiser, **changes}


def check_validation(errors: str) -> None:
    assert VALIDATION_ON in errors, errors
    assert VALIDATION_REPORT not in errors, errors


def throng(*arguments: object, **changes: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [THRONG, *map(str, arguments)],
        env=environment(**changes),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=False,
    )


def write_script(folder: Path, body: str) -> Path:
    path = folder / "scene.lua"
    path.write_text('local throng = require "throng"\nlocal world = throng.world { seed = 3 }\n' + body)
    return path


def path_without_encoding(folder: Path) -> str:
    """A PATH on which `ffmpeg` writes the frames as it gets them, in RGBA."""
    program = folder / "bin/ffmpeg"
    program.parent.mkdir()
    program.write_text('#!/bin/sh\nfor last; do :; done\ncat >"${last#file:}"\n')
    program.chmod(0o755)
    return f"{program.parent}:{os.environ['PATH']}"


def pixels_of(image: Image.Image) -> np.ndarray:
    return np.asarray(image.convert("RGB")).astype(int)


def matching(pixels: np.ndarray, color: Color, tolerance: int = 6) -> np.ndarray:
    return np.abs(pixels - color).max(axis=-1) <= tolerance


def hued(pixels: np.ndarray, channel: int) -> np.ndarray:
    """Where one of red, green and blue stands well above the others, however it is lit."""
    return pixels[..., channel] > np.delete(pixels, channel, axis=-1).max(axis=-1) * 2 + 30


def centre_of(mask: np.ndarray) -> Point:
    rows, columns = np.nonzero(mask)
    assert len(rows) > 0, "nothing of that colour is in the picture"
    return float(columns.mean()) + 0.5, float(rows.mean()) + 0.5


def wait_for(condition: Callable[[], Any], what: str) -> Any:
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def virtual_display(size: str = "1400x1000") -> Iterator[str]:
    read_end, write_end = os.pipe()
    command = ["Xvfb", "-displayfd", str(write_end), "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, pass_fds=[write_end], stderr=subprocess.DEVNULL) as server:
        os.close(write_end)
        try:
            with os.fdopen(read_end) as announcement:
                number = announcement.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


class Window:
    """One `throng view`, for a `with` block. Unless told otherwise it is 1000x700 and shows 20 pixels a metre."""

    def __init__(self, display: str, script: Path, *flags: str, look: bool = True) -> None:
        self.display = display
        self.script = script
        self.error_file = script.with_suffix(".stderr")
        self.lines: queue.Queue[str] = queue.Queue()
        aim = ["--look", "0,0,50"] if look else []
        with self.error_file.open("w") as errors:
            self.process = subprocess.Popen(
                [THRONG, "view", str(script), "--size", "1000x700", *aim, *flags],
                env=environment(DISPLAY=display),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )
        self.id = ""
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        for line in self.process.stdout or ():
            self.lines.put(line)
        self.lines.put("")

    def _find(self) -> str:
        assert self.process.poll() is None, self.errors()
        return self.xdotool("search", "--name", f"^{self.script.name}.* - Throng$", check=False)

    def __enter__(self) -> "Window":
        try:
            self.id = wait_for(self._find, "the first frame")
            self.xdotool("windowmove", self.id, 0, 0, "windowfocus", self.id, "mousemove", 600, 5)
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.process.terminate()
        try:
            status = self.process.wait(PATIENCE)
        finally:
            self.process.kill()
        if not failure:
            assert status == 0, self.errors()
            check_validation(self.errors())

    def errors(self) -> str:
        return self.error_file.read_text()

    def xdotool(self, *arguments: object, check: bool = True) -> str:
        command = ["xdotool", *map(str, arguments)]
        result = subprocess.run(command, env=environment(DISPLAY=self.display), capture_output=True, check=check)
        return result.stdout.decode().strip()

    def title(self) -> str:
        return self.xdotool("getwindowname", self.id)

    def ask(self, expression: str) -> Any:
        """The values of a Lua expression, which must be numbers or booleans: one alone, several as a list."""
        assert self.process.stdin
        self.process.stdin.write(f'print("answer", {expression})\n')
        self.process.stdin.flush()
        while line := self.lines.get(timeout=PATIENCE):
            if line.startswith("answer"):
                values = [json.loads(word.replace("nil", "null")) for word in line.split()[1:]]
                return values[0] if len(values) == 1 else values
        raise AssertionError(f"the window has closed: {self.errors()}")

    def until(self, expression: str) -> None:
        wait_for(lambda: self.ask(expression), expression)

    def keys(self, *names: str) -> None:
        self.xdotool("key", *names)

    @staticmethod
    def at(x: float, y: float) -> Point:
        """Where a place on the ground is, as long as the camera has not moved."""
        return 500 + 20 * x, 350 - 20 * y

    def click(self, point: Point, button: int = 1, repeat: int = 1) -> None:
        self.xdotool("mousemove", *map(round, point), "click", "--repeat", repeat, "--delay", 1, button)

    def drag(self, start: Point, end: Point, button: int = 1) -> None:
        self.xdotool("mousemove", *map(round, start), "mousedown", button)
        for share in (0.3, 0.7, 1.0):
            self.xdotool("mousemove", *(round(a + share * (b - a)) for a, b in zip(start, end)))
        self.xdotool("mouseup", button)

    def screenshot(self) -> np.ndarray:
        shell = dict(line.split("=") for line in self.xdotool("getwindowgeometry", "--shell", self.id).split())
        return pixels_of(ImageGrab.grab((0, 0, int(shell["WIDTH"]), int(shell["HEIGHT"])), xdisplay=self.display))

    def until_seen(self, condition: Callable[[np.ndarray], Any], what: str) -> np.ndarray:
        def seen() -> list[np.ndarray]:
            pixels = self.screenshot()
            return [pixels] if condition(pixels) else []

        return wait_for(seen, what)[0]
