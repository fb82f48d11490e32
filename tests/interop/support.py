"""What every interop test shares: where things are, running a tool, and waiting."""

import os
import shutil
import subprocess
import time
import unittest
from pathlib import Path
from typing import Any, Callable, TypeVar

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BUILD") or ROOT / "build").resolve()

T = TypeVar("T")


def need(command: str, package: str) -> str:
    """Returns the path of a tool. A missing one is an error, never a skip."""
    path = shutil.which(command) or shutil.which(command, path="/usr/sbin:/sbin")
    if not path:
        raise RuntimeError(f"this test needs {command}: install {package}")
    return path


def capture(name: str) -> Path:
    """Returns a file or folder under CAPTURES, or skips the test if that is not set."""
    folder = os.environ.get("CAPTURES")
    if not folder:
        raise unittest.SkipTest("no CAPTURES=DIR")
    path = Path(folder).resolve() / name
    if not path.exists():
        raise FileNotFoundError(path)
    return path


def run(*command: object, check: bool = True, timeout: float = 90, **options: Any) -> str:
    """Returns what a command prints. If it fails, the error holds what it said."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, timeout=timeout, **options)
    if check and done.returncode:
        raise RuntimeError(
            f"{' '.join(words)} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def eventually(probe: Callable[[], T], timeout: float = 60) -> T:
    """Calls `probe` until none of its assertions fails, and returns its result."""
    deadline = time.monotonic() + timeout
    pause = 0.02
    while True:
        try:
            return probe()
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.5)


def wait_for(what: str, probe: Callable[[], T], timeout: float = 60) -> T:
    """Calls `probe` until its result is true, and returns that."""
    def holds() -> T:
        result = probe()
        assert result, f"waited {timeout} s for {what}"
        return result

    return eventually(holds, timeout)
