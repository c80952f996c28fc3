"""Reads a job's files into a plan, reporting every problem in them at once."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from thermobench.inputs.bench import BenchFile
from thermobench.inputs.files import File
from thermobench.inputs.job import JobFile
from thermobench.inputs.model import unknown_name, validated
from thermobench.inputs.plan import Plan, class_of
from thermobench.inputs.rules import Rules
from thermobench.inputs.sensors import SensorRow, sensor_rows
from thermobench.metrology.curves import Curve
from thermobench.wording import Notice, Refused, error, refuse_errors


@contextmanager
def collecting(findings: list[Notice]) -> Iterator[None]:
    """Note a refusal and carry on, so that one bad file hides no problem in another."""
    try:
        yield
    except Refused as refusal:
        findings += refusal.findings


def _beside(path: Path, name: str) -> Path:
    return path.parent / name.replace("\\", "/")


def _bench(path: Path, file: File, problems: list[Notice]) -> BenchFile | None:
    given = file.toml()
    if isinstance(name := given.get("notify_file"), str) and name and "://" not in name:
        given["notify_file"] = str(_beside(path, name).absolute())
    return validated(BenchFile, given, path.name, problems)


def load_bench(path: Path) -> BenchFile:
    problems: list[Notice] = []
    bench = _bench(path, File.read(path), problems)
    refuse_errors(problems)
    assert bench is not None
    return bench


def load_plan(
    job_path: Path,
    bench_path: Path | None,
    rules_of: Callable[[str, str], Rules],
    findings: list[Notice],
) -> Plan:
    """A plan of whatever in the files is sound, with the rest added to `findings` as errors.

    `rules_of` takes the procedure's name and where it is written.
    """
    files = {"job": File.read(job_path)}
    given = files["job"].toml()
    job = validated(JobFile, given, job_path.name, findings)
    if job:
        given = dict(job)

    def beside_job(key: str) -> Path | None:
        name = given.get(key)
        return _beside(job_path, name) if name and isinstance(name, str) else None

    bench = None
    if bench_path := bench_path or beside_job("bench"):
        with collecting(findings):
            files["bench"] = File.read(bench_path)
            bench = _bench(bench_path, files["bench"], findings)

    before = len(findings)
    listed = dict(_inline_rows(given.get("sensor"), job_path.name, findings))
    if sensors_path := beside_job("sensors"):
        with collecting(findings):
            files["sensors"] = File.read(sensors_path)
            listed |= sensor_rows(files["sensors"], findings)
    if not listed and len(findings) == before:
        findings.append(error("no-sensors", job_path.name))
    checked = {place: validated(SensorRow, row, place, findings) for place, row in listed.items()}
    rows = {place: row for place, row in checked.items() if row}
    findings += _repeats(rows, str(given.get("readout")))

    rules = None
    if job:
        with collecting(findings):
            rules = rules_of(job.procedure, f"{job_path.name}, procedure")
    if not (job and rules and bench and bench_path):
        raise Refused(findings or [error("missing-key", job_path.name, key="bench")])
    plan = Plan(job, bench, rules, {}, job_path.name, bench_path.name)
    if unresolved := list(_unresolved(plan)):
        raise Refused(findings + unresolved)
    sound = {}
    for place, row in rows.items():
        problems = list(_row_problems(plan, place, row))
        findings += problems
        if not problems:
            sound[place] = row
    return Plan(job, bench, rules, sound, job_path.name, bench_path.name, files)


def _inline_rows(
    rows: object, file: str, findings: list[Notice]
) -> Iterator[tuple[str, Mapping[str, Any]]]:
    for number, row in enumerate(rows if isinstance(rows, list) else (), 1):
        place = f"{file}, sensor[{number}]"
        if isinstance(row, dict):
            yield place, row
        else:
            findings.append(error("bad-value", place, cause="should be a [[sensor]] table"))


def _repeats(rows: Mapping[str, SensorRow], readout: str) -> Iterator[Notice]:
    elements: dict[tuple[str, int], str] = {}
    channels: dict[tuple[str, int], str] = {}
    for place, row in rows.items():
        if (first := elements.setdefault((row.serial, row.element), place)) != place:
            yield error(
                "repeated-serial", place, serial=row.serial, element=row.element, first=first
            )
        if row.channel is not None:
            first = channels.setdefault((row.readout or readout, row.channel), place)
            if first != place:
                yield error("channel-taken", place, channel=row.channel, first=first)


def _unresolved(plan: Plan) -> Iterator[Notice]:
    job, bench = plan.job, plan.bench
    if not job.point:
        yield error("no-points", plan.job_name)
    for number, point in enumerate(job.point, 1):
        if point.source not in bench.source:
            where = f"{plan.job_name}, point[{number}].source"
            yield unknown_name("name", point.source, bench.source, where)
    if job.readout not in bench.readout:
        yield unknown_name("name", job.readout, bench.readout, f"{plan.job_name}, readout")
    if reference := bench.reference.get(job.reference):
        where = plan.place(job.reference)
        yield from _readout_problems(plan, reference.readout, reference.curve, where)
    else:
        yield unknown_name("name", job.reference, bench.reference, f"{plan.job_name}, reference")


def _readout_problems(plan: Plan, name: str, curve: Curve, where: str) -> Iterator[Notice]:
    if name not in plan.bench.readout:
        yield unknown_name("name", name, plan.bench.readout, f"{where}, readout")
    elif plan.bench.readout[name].accuracy(curve) is None:
        yield error("missing-key", plan.place(name), key="resistance")


def _row_problems(plan: Plan, place: str, row: SensorRow) -> Iterator[Notice]:
    yield from _readout_problems(plan, row.readout or plan.job.readout, row.curve, place)
    try:
        class_of(row, plan.job, plan.rules)
    except ValueError as failure:
        yield error("bad-value", f"{place}, class", cause=str(failure))
    if not row.class_name and plan.rules.verifies:
        yield error("missing-key", place, key="class")
    elif not row.class_name and plan.job.target_uncertainty_c is None:
        yield error("no-target-uncertainty", place)
