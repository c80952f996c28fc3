"""A lookup table for a nominal curve, or for a sensor whose curve a run has fitted."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from thermobench.journal import FILE_NAME, Journal
from thermobench.metrology.curves import Array, Curve
from thermobench.metrology.names import nominal_curve
from thermobench.results.fits import FittedCurve
from thermobench.results.record import plan_of, start_of
from thermobench.results.verdicts import Judge
from thermobench.runs.folder import refuse_altered
from thermobench.wording import Refused, error

MAX_ROWS = 100_000


def lookup_table(
    subject: str, serial: str | None, span_c: tuple[float | None, float | None, float], as_csv: bool
) -> Iterator[str]:
    try:
        fitted, is_simulated = None, False
        if serial is not None or (Path(subject) / FILE_NAME).is_file():
            fitted, is_simulated = _fitted(Path(subject), serial)
        curve = fitted.curve if fitted else nominal_curve(subject)
        t = _temperatures(curve, *span_c)
        signal_key, unit = ("emf_mv", "mv") if curve.is_thermocouple else ("resistance_ohm", "ohm")
        columns = {
            "temperature_c": [f"{each:z.10g}" for each in t],
            signal_key: [f"{each:z.4f}" for each in curve.signal(t)],
            f"slope_{unit}_per_c": [f"{each:z.5f}" for each in curve.slope(t)],
        }
    except ValueError as failure:
        if isinstance(failure, Refused):
            raise
        raise Refused([error("bad-value", cause=str(failure))]) from None
    if fitted:
        columns["expanded_uncertainty_c"] = [f"{u:#.2g}" for u in fitted.expanded_uncertainty_c(t)]
    if is_simulated:
        columns["origin"] = ["SIMULATED"] * len(t)
    for row in zip(*([title, *cells] for title, cells in columns.items()), strict=True):
        cells = zip(row, columns, strict=True)
        yield (
            ",".join(row)
            if as_csv
            else "  ".join(c.rjust(max(len(title), 9)) for c, title in cells)
        )


def _fitted(folder: Path, serial: str | None) -> tuple[FittedCurve, bool]:
    with Journal(folder) as journal:
        refuse_altered(journal)
        plan = plan_of(journal)
        if not plan.job.fit:
            raise ValueError("that run fitted no curve; its job has no `fit`")
        named = [sensor for sensor in plan.sensors if serial in (None, sensor.label)]
        if len(named) != 1:
            raise ValueError(f"give --serial, as one of {', '.join(s.label for s in plan.sensors)}")
        return Judge(plan, journal).fitted(named[0]), start_of(journal).data["simulated"]


def _temperatures(curve: Curve, from_c: float | None, to_c: float | None, step_c: float) -> Array:
    if not 0 < step_c < np.inf:
        raise ValueError("the step must be above zero")
    low = np.ceil(curve.range_c[0] / step_c) * step_c if from_c is None else from_c
    high = curve.range_c[1] if to_c is None else to_c
    if not 0 <= (steps := (high - low) / step_c) < MAX_ROWS:
        raise ValueError(f"the table must run upwards, and have at most {MAX_ROWS} rows")
    return np.asarray(low + step_c * np.arange(int(steps + 1e-9) + 1), dtype=float).round(9)
