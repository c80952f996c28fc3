"""Bench hours: against the floor, against the two usual rules, and against our own estimates.

python benchmarks/hours.py [SEEDS]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

import numpy as np

from benches import BENCHES
from rivals import Outcome, Rival, Truth, fixed_soak, floor_s, quiet_minute


def ours(case, seed):
    truths = []

    def follow(simulation):
        world, advance = simulation.world, simulation.world.advance
        truths.append(truth := Truth(world))
        world.advance = lambda: (advance(), truth.note())

    result = case.simulate(follow, seed)
    assert result["status"] == "complete"
    assert all(sensor["verdict"] != "incomplete" for sensor in result["sensors"])
    progress = case.records("progress")
    began_s = {each.data["point"]: each.elapsed_s for each in progress if each.data["cycle"] == 1}
    outcome = Outcome(
        result["duration_s"],
        [point["deviation_c"] for sensor in result["sensors"] for point in sensor["points"]],
        [truths[0].is_stable(point, began_s[point.number]) for point in case.world.plan.points],
    )
    late = [each for each in progress if each.elapsed_s >= outcome.seconds / 2]
    live = [(each.elapsed_s + each.data["left_s"]) / outcome.seconds - 1 for each in late]
    return outcome, max(live, key=abs)


def result_s(case):
    """What the instruments take for one result, as seen in the cycles."""
    readings = [each for each in case.records("reading") if each.data["cycle"]]
    ends = [a.elapsed_s for a, b in pairwise(readings) if a.data["sensor"] != b.data["sensor"]]
    return median(b - a for a, b in pairwise(ends))


def study(name, seed):
    with tempfile.TemporaryDirectory() as folder:
        case = BENCHES[name](Path(folder), seed)
        outcome, live = ours(case, seed)
        bench = case.world.plan, case.world.scenario, result_s(case)
        return {
            "thermobench": outcome,
            "20 min soak": Rival(*bench).run(fixed_soak),
            "0.02 °C for 60 s": Rival(*bench).run(quiet_minute),
            "floor": floor_s(*bench),
            "unread floor": floor_s(*bench, must_read=False),
            "check": case.check()["duration_s"] / outcome.seconds - 1,
            "live": live,
        }


def report(name, runs):
    floor_h = mean(run["floor"] for run in runs) / 3600
    unread = mean(run["thermobench"].seconds / run["unread floor"] for run in runs)
    print(
        f"\n{name}: floor {floor_h:.2f} h; we take {unread:.3f} × that of a wait with no readings"
    )
    for key in ("check", "live"):
        print(f"  {key} estimate, worst: {max((run[key] for run in runs), key=abs):+.1%}")
    for rule in ("thermobench", "20 min soak", "0.02 °C for 60 s"):
        ratios = [run[rule].seconds / run["floor"] for run in runs]
        errors_mk = 1000 * np.concatenate([run[rule].errors_c for run in runs])
        stable = [each for run in runs for each in run[rule].was_stable]
        print(
            f"  {rule:17} time {mean(ratios):.3f} × floor (worst {max(ratios):.3f}); "
            f"error {np.sqrt(np.mean(errors_mk**2)):.1f} mK rms, "
            f"{abs(errors_mk).max():.0f} at most; "
            f"unstable at {stable.count(False)} of {len(stable)} points"
        )


def main(seeds=20):
    with ProcessPoolExecutor() as pool:
        for name in BENCHES:
            report(name, list(pool.map(study, [name] * seeds, range(1, seeds + 1))))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
