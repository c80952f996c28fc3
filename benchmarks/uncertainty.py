"""Is the stated uncertainty true? Short seeded runs, judged against the simulator's hidden truth.

python benchmarks/uncertainty.py [--runs N] [--processes N]

The sensors of one run share the reference's error, so a run is one trial of each target.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import fmean

from scipy.stats import binomtest

from measuring import Case, sensor

CONFIDENCE = 0.99
#: The source starts this near to its set point, so that slow sensors have something to catch up.
NEAR_C = 1.0
TIME_CONSTANTS_S = (5, 15, 40, 90, 200)
ON_LIMIT, INSIDE = "on-limit", "inside"
#: From GOST 6651 and IEC 60584-1, so that the truth owes nothing to the code that is judged.
TOLERANCE_C = {
    "AA": lambda t: 0.1 + 0.0017 * abs(t),
    "A": lambda t: 0.15 + 0.002 * abs(t),
    "B": lambda t: 0.3 + 0.005 * abs(t),
    "1": lambda t: max(1.5, 0.004 * t),
}


@dataclass(frozen=True)
class Trial:
    """What one run showed. None is where it has nothing to say."""

    bench: str
    #: The reasons of the sensors that were left `incomplete`.
    incomplete: frozenset[str]
    error_over_u: float | None
    covers: bool
    on_limit_passes: bool | None
    inside_passes: bool | None


@dataclass(frozen=True)
class Target:
    title: str
    outcome: Callable[[Trial], bool | None]
    #: The shares of runs that meet it.
    low: float = 0.0
    high: float = 1.0


TARGETS = (
    Target("Deviation ± U covers the truth: at least 95 %", lambda t: t.covers, low=0.95),
    Target("On its limit, passes: at most 2.5 %", lambda t: t.on_limit_passes, high=0.025),
    Target("Inside by 2U, passes: at least 97.5 %", lambda t: t.inside_passes, low=0.975),
)


def one_point(case, random, range_c, sensors, first_channel=102, procedure="calibration"):
    """Anywhere in the range, with the sensors in either order on the readout."""
    [source] = case.bench["source"]
    setpoint_c = random.randint(*range_c)
    rows = random.sample(list(sensors.items()), len(sensors))
    case.rows = None
    case.job = {key: value for key, value in case.job.items() if key not in ("sensors", "fit")}
    case.job |= {
        "procedure": procedure,
        "decision_rule": "guarded-acceptance",
        "point": [{"setpoint_c": setpoint_c, "source": source}],
        "sensor": [
            {"serial": serial, "channel": channel, **row}
            for channel, (serial, row) in enumerate(rows, first_channel)
        ],
    }
    case.scenario = {
        "seed": random.randrange(10**9),
        "equipment_errors": "drawn",
        "source": {source: {"start_c": setpoint_c + random.uniform(-NEAR_C, NEAR_C)}},
        "sensor": {},
    }
    return case


def platinum(random, classes):
    kind = {"curve": random.choice(["Pt100", "100П"]), "class": random.choice(classes)}
    return dict.fromkeys((ON_LIMIT, INSIDE), kind | {"construction": "wire", "wires": 4})


def bridge_and_bath(folder, random):
    sensors = platinum(random, ["AA", "A", "B"])
    return one_point(Case(folder, "night"), random, (0, 140), sensors, first_channel=10)


def multimeter_and_block(folder, random):
    sensors = platinum(random, ["A", "B"])
    return one_point(Case(folder, "calibration"), random, (50, 400), sensors)


def multimeter_and_restless_block(folder, random):
    """Ripple leads the budget, within what `check` allows, and the cycles are over in seconds."""
    case = Case(folder, "calibration")
    case.bench["source"]["block"] |= {
        "instability_c": 0.03,
        "vertical_gradient_c": 0.01,
        "horizontal_gradient_c": 0.01,
    }
    case.bench["readout"]["scanner"]["resistance"] |= {
        "error_limit_ppm": 20,
        "error_limit_ohm": 0.002,
    }
    case.bench["reference"]["standard"]["expanded_uncertainty_c"] = 0.02
    return one_point(case, random, (100, 250), platinum(random, ["B"]))


def thermocouples_and_furnace(folder, random):
    case = Case(folder, "thermocouples")
    wires = {"extension_limit_c": 0.2, "inhomogeneity_c": 0.2}
    sensors = {ON_LIMIT: {"curve": random.choice("KN"), "class": "1", **wires}}
    return one_point(case, random, (300, 1000), sensors, procedure="iec-60584")


BENCHES = {
    "Bridge, bath": bridge_and_bath,
    "Multimeter, block": multimeter_and_block,
    "Multimeter, restless block": multimeter_and_restless_block,
    "Thermocouples, furnace": thermocouples_and_furnace,
}


def place_sensors(case, random):
    """Each follows its upper or lower limit, and so keeps its place wherever the source settles.

    The U is the one that `check` expects, since the truth must be fixed before the run.
    """
    for foretold in case.check()["sensors"]:
        [point] = foretold["points"]
        margin_c = 2 * point["expanded_uncertainty_c"] if foretold["serial"] == INSIDE else 0
        side, tolerance_c = random.choice([-1, 1]), TOLERANCE_C[foretold["class"]]
        around_c = (point["setpoint_c"] + step for step in range(-5, 6))
        case.scenario["sensor"][foretold["serial"]] = {
            "deviation_c": [[t, side * (tolerance_c(t) - margin_c)] for t in around_c],
            "time_constant_s": random.choice(TIME_CONSTANTS_S),
        }


def simulate(case):
    """The result, and the source's real temperature when the sensor on its limit was last read."""
    real_c = []

    def watch(simulation):
        world, read = simulation.world, simulation.world.read

        def read_and_note(probe, drive):
            if probe and probe.label == ON_LIMIT:
                real_c.append(world.sources[world.loaded_in].temperature_c)
            return read(probe, drive)

        world.read = read_and_note

    return case.simulate(watch), real_c[-1] if real_c else None


def judge(bench, case, result, real_c):
    """An `incomplete` sensor counts against coverage and passing, and never as rightly refused."""
    verdicts = {each["serial"]: each["verdict"] for each in result["sensors"]}
    has_verdict, is_platinum = verdicts[ON_LIMIT] != "incomplete", INSIDE in verdicts
    error_over_u, covers = None, False
    for point in sensor(result, ON_LIMIT)["points"]:
        error_c = point["deviation_c"] - case.world.scenario.sensor[ON_LIMIT].deviation_c.at(real_c)
        error_over_u = error_c / (point["expanded_uncertainty_c"] / 2)
        covers = has_verdict and abs(error_c) <= point["expanded_uncertainty_c"]
    incomplete = (each for each in result["sensors"] if each["verdict"] == "incomplete")
    return Trial(
        bench,
        frozenset(reason["code"] for each in incomplete for reason in each["reasons"]),
        error_over_u,
        covers,
        on_limit_passes=verdicts[ON_LIMIT] == "pass" if is_platinum and has_verdict else None,
        inside_passes=verdicts[INSIDE] == "pass" if is_platinum else None,
    )


def trial(seed):
    bench, random = list(BENCHES)[seed % len(BENCHES)], Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        case = BENCHES[bench](Path(folder), random)
        place_sensors(case, random)
        return judge(bench, case, *simulate(case))


def report(trials):
    """Prints the figures, and gives the number of intervals that exclude their target."""
    groups = {bench: [t for t in trials if t.bench == bench] for bench in BENCHES}
    groups["All"] = trials
    print(f"{'':30}{'runs':>6}{'incomplete':>12}{'rms error/u':>13}{'mean error/u':>14}")
    for name, group in groups.items():
        errors = [t.error_over_u for t in group if t.error_over_u is not None] or [float("nan")]
        rms, incomplete = fmean(e**2 for e in errors) ** 0.5, sum(bool(t.incomplete) for t in group)
        print(f"  {name:28}{len(group):6}{incomplete:12}{rms:13.2f}{fmean(errors):+14.2f}")
    for code, count in Counter(code for t in trials for code in t.incomplete).most_common():
        print(f"  {count} incomplete: {code}")

    missed = 0
    for target in TARGETS:
        print(f"\n{target.title} ({CONFIDENCE:.0%} intervals)")
        for name, group in groups.items():
            if outcomes := [each for each in map(target.outcome, group) if each is not None]:
                count, of = sum(outcomes), len(outcomes)
                low, high = binomtest(count, of).proportion_ci(CONFIDENCE, "exact")
                missed += (is_missed := bool(high < target.low or low > target.high))
                figures = f"{count:6} of {of:<5}{count / of:7.1%}{low:9.1%} to {high:6.1%}"
                print(f"  {name:28}{figures}{'  MISSED' * is_missed}")
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=2000, help="shared equally among the benches")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        trials = list(pool.map(trial, range(options.runs), chunksize=10))
    return int(report(trials) > 0)


if __name__ == "__main__":
    sys.exit(main())
