"""Whole commands: how soon they start, how fast a simulation goes, and how both scale."""

import os
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measuring import COMMAND, Case, Figure, best_seconds, read_json, watched


@contextmanager
def scratch_case(example="night"):
    with TemporaryDirectory() as folder:
        yield Case(Path(folder), example)


def night():
    with scratch_case() as case:
        bench_s = case.simulate()["duration_s"]
        (seconds,) = best_seconds(case.simulate, rounds=4)
        whole, _ = simulated(case)
    basis = f"{bench_s / 3600:.2f} h in {seconds:.2f} s"
    yield Figure("A simulated night, of real time", bench_s / seconds, basis, at_least=3000)
    basis = f"{whole.seconds:.2f} s"
    yield Figure("The same as a command, with start and PDFs", bench_s / whole.seconds, basis)


def start():
    commands = {
        "numpy": [sys.executable, "-c", "import numpy"],
        "convert": [*COMMAND, "convert", "Pt100", "--ohm", "138.5"],
        "--help": [*COMMAND, "--help"],
    }
    with TemporaryDirectory() as cache:
        # An installed package has its bytecode, which a checkout may not be allowed to write.
        settings = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, env=settings, check=True, stdout=subprocess.DEVNULL)
        times = best_seconds(*(partial(run, each) for each in commands.values()), rounds=12)
    seconds = dict(zip(commands, times, strict=True))
    numpy_s = seconds.pop("numpy")
    for name, own_s in seconds.items():
        basis = f"{1e3 * own_s:.0f} ms against {1e3 * numpy_s:.0f} ms"
        yield Figure(f"thermobench {name}, of importing numpy", own_s / numpy_s, basis, at_most=3)


def finished(case, *arguments):
    """The command's usage and its result, provided that it did all its work."""
    usage = watched(*arguments, "--out", case.new_out())
    result = read_json(case.out / "result.json")
    assert result["status"] == "complete"
    assert (case.out / "protocol.pdf").exists()
    return usage, result


def simulated(case):
    job = case.write()
    return finished(case, "run", job, "--simulate", "--scenario", job.with_name("scenario.toml"))


def evaluated(count):
    """The night's sensors and their readings, over and over under new serials."""
    with scratch_case() as case:
        originals = [row for row in case.rows if row["serial"] in case.readings[0]]
        copies = {f"S-{n:04}": originals[n % len(originals)] for n in range(count)}
        case.rows = [row | {"serial": serial, "channel": ""} for serial, row in copies.items()]
        case.readings = [
            {key: cells[key] for key in ("setpoint_c", "cycle", "reference_ohm")}
            | {serial: cells[row["serial"]] for serial, row in copies.items()}
            for cells in case.readings
        ]
        usage, _ = finished(case, "evaluate", case.write(), case.folder / "readings.csv")
        assert len(list(case.out.glob("*.pdf"))) == count + 1
        return usage


def time_ratio(name, large, small):
    basis = f"{large.cpu_seconds:.1f} s against {small.cpu_seconds:.1f} s of processor time"
    return Figure(name, large.cpu_seconds / small.cpu_seconds, basis, at_most=11)


def sensors():
    """The short job is run on both sides of the long one, since a computer's speed wanders."""
    runs = [evaluated(count) for count in (100, 100, 100, 1000, 100, 100)]
    many = runs.pop(3)
    few = sorted(runs, key=lambda each: each.cpu_seconds)[len(runs) // 2]
    yield time_ratio("1,000 sensors with their PDFs, of 100's time", many, few)
    yield Figure(
        "Its peak memory", max(many.megabytes), f"{max(few.megabytes):.0f} MB for 100", " MB"
    )


def longer_and_shorter(name, long_case, short_case):
    (short, short_result), (long, long_result) = simulated(short_case), simulated(long_case)
    long_h, short_h = (each["duration_s"] / 3600 for each in (long_result, short_result))
    long_mb, short_mb = max(long.megabytes), max(short.megabytes)
    yield time_ratio(f"{long_h:.0f} h {name}, of {short_h:.0f} h's time", long, short)
    basis = f"{long_mb:.0f} MB against {short_mb:.0f} MB"
    yield Figure("Its peak memory, of the shorter run's", long_mb / short_mb, basis, at_most=1.2)
    usual = (f"{median(each.megabytes):.0f} MB" for each in (long, short))
    basis = f"with the PDFs; the median is {' against '.join(usual)}"
    yield Figure("Its peak memory", long_mb, basis, " MB", at_most=250)


def hours():
    """A run that is long because it holds one temperature."""
    with scratch_case("endurance") as long, scratch_case("endurance") as short:
        for case, total_h in ((long, 120), (short, 12)):
            case.job["type_test"]["endurance_h"] = total_h - 3  # the rest is heating, and ice
        yield from longer_and_shorter("of endurance", long, short)


def points():
    """A run that is long because it measures all the time, so its protocol grows with it."""
    with scratch_case() as long, scratch_case() as short:
        for case, count in ((long, 48), (short, 5)):
            case.job["point"] = list(islice(cycle(case.job["point"]), count))
        yield from longer_and_shorter("of points", long, short)
