"""A simulated endurance test of 1000 h, with a power cut, killed near half-way and resumed.

python benchmarks/endurance.py
"""

import tempfile
from pathlib import Path
from statistics import median

from measuring import Case, read_json, watched


def main():
    with tempfile.TemporaryDirectory() as folder:
        case = Case(Path(folder), "endurance")
        case.job["type_test"]["bare_element"] = True
        case.bench["room"] = {"logger": {"driver": "fluke-1620a", "address": "COM7"}}
        case.fault(100 * 3600, "block", "power-cycle", for_s=1200)
        job, journal = case.write(), case.new_out() / "journal.sqlite"
        first = watched(
            *("run", job, "--simulate", "--scenario", job.with_name("scenario.toml")),
            *("--out", case.out),
            kill_when=lambda: journal.exists() and journal.stat().st_size > 35e6,
        )
        killed_at_h = case.records("held")[-1].data["seconds"] / 3600
        second = watched("resume", case.out)
        result = read_json(case.out / "result.json")
        print(f"killed after {killed_at_h:.0f} h at temperature; then {result['status']}")
        print(f"bench time {result['duration_s'] / 3600:.1f} h")
        print(f"journal {journal.stat().st_size / 1e6:.0f} MB")
    for sensor in result["sensors"]:
        seen = {each["name"]: each["value"] for each in sensor["tests"][0]["figures"]}
        truth = case.scenario["sensor"][sensor["serial"]].get("drift_c_per_1000_h", 0)
        print(
            f"{sensor['serial']}: {sensor['verdict']}, {seen['at-top']:.2f} h, "
            f"changed by {seen['change-at-zero']:.3f} °C; it drifts {truth} °C in 1000 h"
        )
    for name, usage in (("run", first), ("resume", second)):
        tenth = len(usage.megabytes) // 10
        early, late = (median(usage.megabytes[n * tenth : (n + 1) * tenth]) for n in (2, 8))
        print(
            f"{name}: {usage.seconds:.0f} s; memory {early:.0f} MB early, {late:.0f} MB late, "
            f"{max(usage.megabytes):.0f} MB at most"
        )


if __name__ == "__main__":
    main()
