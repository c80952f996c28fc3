"""The speed targets, each against a peer or a baseline that is measured in the same run.

python benchmarks/speed.py [ROW ...]

It needs the `bench` and `test` extras, and exits 1 if a target is missed.
"""

import argparse
import sys

import speed_curves
import speed_link
import speed_runs

ROWS = {
    "pt100": speed_curves.pt100,
    "type-k": speed_curves.type_k,
    "reading": speed_link.reading,
    "night": speed_runs.night,
    "start": speed_runs.start,
    "sensors": speed_runs.sensors,
    "hours": speed_runs.hours,
    "points": speed_runs.points,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}; or else all")
    names = parser.parse_args().rows or ROWS
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; choose from {', '.join(ROWS)}")
    sys.stdout.reconfigure(encoding="utf-8")
    is_missed = False
    for name in names:
        for figure in ROWS[name]():
            print(figure, flush=True)
            is_missed |= figure.is_missed
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
