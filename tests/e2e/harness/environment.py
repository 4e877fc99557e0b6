"""Where the tests find their binaries and data, and how long they wait."""

import os
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BIN = Path(os.environ.get("FAIRSTEP_BIN", ROOT / "build/bin")).resolve()
SANITIZED = os.environ.get("FAIRSTEP_SANITIZED") == "1"
# Seconds. Only a failing test waits this long.
DEADLINE = 60
MIB = 1 << 20


def wait_until(condition, what="the condition", timeout=DEADLINE):
    """Polls `condition` until it returns something true, and returns that."""
    deadline = time.monotonic() + timeout
    pause = 0.002
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(pause)
        pause = min(pause * 1.5, 0.05)
    return result


def shared_file(relative):
    """A file such as "data/compas.csv" under $FAIRSTEP_SHARED. Skips the test if it is absent."""
    path = Path(os.environ.get("FAIRSTEP_SHARED", ROOT.parent / "shared")) / relative
    if not path.exists():
        pytest.skip(f"{relative} is not among the shared files")
    return path
