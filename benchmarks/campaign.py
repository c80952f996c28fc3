"""Seeded nights with random faults, judged against the simulator's hidden truth.

python benchmarks/campaign.py [NIGHTS]
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random

from measuring import Case

#: A night that lasts longer has hung.
LONGEST_S = 14 * 3600
#: The longest spell of each fault that passes by itself. The first five may also strike just once.
PASSING_S = {
    "late-reply": 300, "cut-reply": 300, "garbage": 300, "spike": 300, "power-cycle": 600,
    "silent": 1500, "disconnect": 1500, "frozen": 1500, "fahrenheit": 3000,
    "open": 240, "short": 240, "noisy": 900,
}  # fmt: skip
ONCE = list(PASSING_S)[:5]
LASTING = ("silent", "disconnect", "frozen", "cutout", "runaway", "open", "short", "noisy")
OF_PROBES = ("open", "short", "noisy", "spike")
OF_SOURCES = ("fahrenheit", "cutout", "runaway")
#: The claims that must never be broken.
NEVER = (
    "wrong pass",
    "wrong fail",
    "hung",
    "left unparked",
    "falsely called parked",
    "program fault",
)


def plan_night(case, random):
    """Sensors about their limits, one to six faults that pass, and at times one that lasts."""
    if random.random() < 0.3:
        case.on_block_and_multimeter()
    expected = case.check()
    case.scenario = {"seed": random.randrange(10**9), "sensor": {}}
    for sensor in expected["sensors"]:
        line = []
        for point in sensor["points"]:
            margin = random.choice([-3.05, -3.05, -6, -1, 0, 1.05, 1.05])
            size_c = max(point["tolerance_c"] + margin * point["expanded_uncertainty_c"], 0)
            line.append([point["setpoint_c"], size_c * random.choice([-1, 1])])
        truth = {"deviation_c": line, "time_constant_s": random.choice([5, 15, 40, 90, 200])}
        case.scenario["sensor"][sensor["serial"]] = truth

    source, readout = case.job["point"][0]["source"], case.job["readout"]

    def add(kind, **spell):
        targets = [source] if kind in OF_SOURCES else [source, readout]
        if kind in OF_PROBES:
            targets = ["standard", "standard", *case.scenario["sensor"]]
        case.fault(random.uniform(5, expected["duration_s"]), random.choice(targets), kind, **spell)

    for kind in random.choices(list(PASSING_S), k=random.randint(1, 6)):
        is_once = kind in ONCE and random.random() < 0.6
        add(kind, **({} if is_once else {"for_s": random.uniform(5, PASSING_S[kind])}))
    if has_lasting := random.random() < 0.25:
        add(random.choice(LASTING))
    return expected, has_lasting


def judge_sensors(case, expected, result):
    for sensor, foretold in zip(result["sensors"], expected["sensors"], strict=True):
        if sensor["serial"] == "0008":  # it fails on its insulation
            continue
        points = sensor["points"] if len(sensor["points"]) == 2 else foretold["points"]
        truths = case.scenario["sensor"][sensor["serial"]]["deviation_c"]
        worst = max(
            (abs(truth) - point["tolerance_c"]) / point["expanded_uncertainty_c"]
            for point, (_, truth) in zip(points, truths, strict=True)
        )
        if worst > 1:
            yield from ["sensors out by more than U"] + ["wrong pass"] * (
                sensor["verdict"] == "pass"
            )
        if worst < -3:
            yield from ["sensors inside by 3U"] + ["wrong fail"] * (sensor["verdict"] == "fail")


def judge_parking(case, result):
    [(name, entry)] = case.bench["source"].items()
    is_parked = abs(case.world.sources[name].setpoint_c - entry["park_c"]) < 0.01
    is_cut_off = any(
        f["target"] == name and f["kind"] in ("silent", "disconnect") and "for_s" not in f
        for f in case.scenario["fault"]
    )
    if not is_parked:
        yield "sources cut off for good, and reported" if is_cut_off else "left unparked"
        if result["sources"][0]["parked"]:
            yield "falsely called parked"


def night(seed):
    with tempfile.TemporaryDirectory() as folder:
        case = Case(Path(folder))
        expected, has_lasting = plan_night(case, Random(seed))
        result = case.simulate()
    tally = Counter([*judge_sensors(case, expected, result), *judge_parking(case, result)])
    is_whole = result["status"] == "complete" and all(
        len(sensor["points"]) == 2 and sensor["verdict"] != "incomplete"
        for sensor in result["sensors"]
        if sensor["serial"] != "0008"
    )
    return tally + Counter(
        {
            "nights": 1,
            "faults": len(case.scenario["fault"]),
            "hung": result["duration_s"] > LONGEST_S,
            "program fault": any(each["code"] == "program-fault" for each in result["findings"]),
            "nights with only passing faults": not has_lasting,
            "of which lost a verdict": not has_lasting and not is_whole,
        }
    )


def main(nights):
    total = Counter()
    with ProcessPoolExecutor() as pool:
        for seed, tally in enumerate(pool.map(night, range(nights))):
            total += tally
            if notable := [key for key in (*NEVER, "of which lost a verdict") if tally[key]]:
                print(f"seed {seed}: {', '.join(notable)}", flush=True)
    for key in dict.fromkeys([*total, *NEVER]):
        print(f"{total[key]:6}  {key}")
    loses_too_many = (
        total["of which lost a verdict"] > 0.01 * total["nights with only passing faults"]
    )
    return int(loses_too_many or any(total[key] for key in NEVER))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
