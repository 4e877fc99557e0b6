"""Child processes that end with the test, and whose crashes fail it."""

import json
import os
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

from .environment import BIN, DEADLINE

_CRASH_REPORT = re.compile(r"ERROR: \w+Sanitizer|runtime error: |broken invariant|terminate called")
_CRASH_SIGNALS = (signal.SIGABRT, signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE)

# The kernel sends the parent-death signal when the starting thread ends, so one lasting thread
# starts every child.
_starter = ThreadPoolExecutor(1)
_children = []


def spawn(command, env=None, **popen_arguments):
    """subprocess.Popen for a child that ends with the test, even if pytest is killed.

    `env` is added to the environment, from which the user's own fairstep settings are removed.
    """
    inherited = {k: v for k, v in os.environ.items() if not re.match("FAIRSTEPD?_", k)}
    popen_arguments.setdefault("stdin", subprocess.DEVNULL)
    child = _starter.submit(
        subprocess.Popen, ["setpriv", "--pdeathsig", "KILL", *map(str, command)],
        env=inherited | {k: str(v) for k, v in (env or {}).items()}, **popen_arguments).result()
    _children.append(child)
    return child


def end_children(keep=0):
    """Kills the children that still run, but for the first `keep` that were started."""
    while len(_children) > keep:
        child = _children.pop()
        child.kill()
        child.wait()


def children_started():
    return len(_children)


def assert_no_crash(code, stderr):
    assert -code not in _CRASH_SIGNALS and not _CRASH_REPORT.search(stderr), \
        f"crashed with status {code}:\n{stderr[-8000:]}"


class Result(subprocess.CompletedProcess):
    """A finished command, with its output as text."""

    @property
    def json(self):
        return json.loads(self.stdout)

    @property
    def json_lines(self):
        return [json.loads(line) for line in self.stdout.split("\n") if line]


def run(program, *arguments, input=None, check=True, env=None, cwd=None, timeout=DEADLINE):
    """Runs one of the binaries to its end. `input` is text, bytes or an open file.

    A crash always fails.
    """
    if isinstance(input, (str, bytes)):
        stdin, piped = subprocess.PIPE, input.encode() if isinstance(input, str) else input
    else:
        stdin, piped = input or subprocess.DEVNULL, None
    child = spawn([BIN / program, *arguments], env=env, cwd=cwd, stdin=stdin,
                  stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    output = child.communicate(piped, timeout)
    result = Result(arguments, child.returncode,
                    *(data.decode(errors="surrogateescape") for data in output))
    assert_no_crash(result.returncode, result.stderr)
    assert not check or result.returncode == 0, f"{program} {arguments} failed: {result.stderr}"
    return result


def cli(*arguments, **options):
    """Runs `fairstep` with no server. See `run` for the options, and also Server.cli."""
    return run("fairstep", *arguments, **options)


def refused_start(*arguments, **options):
    """Runs a fairstepd that must refuse to start, and returns the one line that says why."""
    result = run("fairstepd", *arguments, check=False, **options)
    assert result.returncode > 0 and result.stdout == ""
    assert re.fullmatch("fairstepd: .+\n", result.stderr), result.stderr
    return result.stderr
