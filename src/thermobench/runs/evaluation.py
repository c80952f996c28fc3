"""Readings taken some other way go into a journal just as a run's do, and give the same result."""

from pathlib import Path

from thermobench.bench.rig import Ending
from thermobench.checks import check_job
from thermobench.inputs.files import File
from thermobench.inputs.loading import collecting
from thermobench.inputs.plan import Plan, Point
from thermobench.inputs.readings import Pass, read_readings
from thermobench.journal import Recorder
from thermobench.results.result import Result
from thermobench.runs.conduct import Audience
from thermobench.runs.folder import first_record, new_folder, write_result
from thermobench.wire.clock import StoppedClock
from thermobench.wording import error, refuse_errors


def evaluate_readings(job: Path, readings: Path, out: Path | None, audience: Audience) -> Result:
    clock = StoppedClock()  # a file of readings does not say when each was taken
    checked = check_job(job, None, clock.calendar().date(), with_instruments=False)
    plan, findings = checked.plan, list(checked.findings)
    if plan.rules.verifies:
        where = f"{plan.job_name}, room"
        findings += (error("missing-key", where, key=key) for key in plan.job.room.missing)
    with collecting(findings):
        file = File.read(readings)
        passes = read_readings(file, plan, findings)
    start = first_record("evaluate", plan, refuse_errors(findings), {"readings": file})
    with Recorder.create(out or new_folder(), clock, start, durable=True) as journal:
        audience.begin(plan, findings, journal)
        with journal.at_once():
            _record_preliminaries(plan, journal)
            for (point, load), rows in passes.items():
                _record_point(plan, point, load, rows, journal)
            journal.append("end", **Ending().stored())
        result = write_result(journal)
    audience.finish(journal.folder)
    return result


def _record_preliminaries(plan: Plan, journal: Recorder) -> None:
    journal.append("step", name="room", key="", value=plan.job.room.stated or None)
    for serial in plan.by_serial:
        journal.append("step", name="inspection", key=serial, value=plan.inspection(serial))
    for sensor in plan.sensors:
        journal.append(
            "step", name="insulation", key=sensor.key, value=sensor.row.insulation_megohm
        )


def _record_point(plan: Plan, point: Point, load: int, rows: list[Pass], journal: Recorder) -> None:
    not_taken_further = {s.key for s in plan.sensors if plan.has_failed_already(s.serial)}
    results: dict[str, list[list[int]]] = {}
    cycle = 0
    for row in rows:
        cycle += bool(row.sensors)
        for cell in (*row.thermometers, *row.sensors):
            seq = journal.append(
                "reading",
                point=point.number,
                phase="measuring",
                cycle=max(cycle, 1),
                sensor=cell.key,
                value=cell.value,
                unit=cell.unit,
                raw=cell.text,
            )
            if cell.key not in not_taken_further:
                results.setdefault(cell.key, []).append([seq])
    outcome = {"results": results, "set_aside": {}, "problem": None}
    journal.append("step", name="point", key=point.step_key(load), value=outcome)
