"""What the studies share: the tests' cases, and the command run as a process of its own."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import COMMAND, Case

__all__ = ["Case", "Usage", "watched"]


@dataclass
class Usage:
    status: int = 0
    seconds: float = 0.0
    #: Resident memory, looked at ten times a second.
    megabytes: list[float] = field(default_factory=list)


def watched(*arguments: object, kill_when: Callable[[], bool] = lambda: False) -> Usage:
    usage, began = Usage(), time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([*COMMAND, *map(str, arguments)], **quiet) as child:
        while child.poll() is None:
            try:
                usage.megabytes.append(child.memory_info().rss / 1e6)
            except psutil.NoSuchProcess:
                break
            if kill_when():
                child.kill()
            time.sleep(0.1)
    usage.status, usage.seconds = child.returncode, time.perf_counter() - began
    return usage
