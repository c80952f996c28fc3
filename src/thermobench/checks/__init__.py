"""Everything that can be known of a job with no instrument touched."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from thermobench.bench.procedures import Procedure, find_procedure
from thermobench.bench.schedule import Schedule
from thermobench.checks.fitness import bench_fitness
from thermobench.checks.instruments import instrument_problems, make_drivers
from thermobench.checks.job import job_problems, range_problems
from thermobench.inputs.loading import load_plan
from thermobench.inputs.plan import Plan, Point, Sensor
from thermobench.results.budgets import expected_budget
from thermobench.results.points import uncertainty_figures
from thermobench.results.result import Result, outline
from thermobench.results.verdicts import describe_sensor
from thermobench.wire.roles import Driver
from thermobench.wording import Notice


@dataclass(frozen=True)
class Checked:
    plan: Plan
    procedure: Procedure
    drivers: dict[str, Driver]
    findings: list[Notice]
    #: The sensors and points for which an uncertainty can be expected.
    pairs: list[tuple[Sensor, Point]]

    def result(self) -> Result:
        plan = self.plan
        sensors: dict[str, Result] = {
            serial: describe_sensor(elements[0]) | {"verdict": None, "reasons": [], "points": []}
            for serial, elements in plan.by_serial.items()
        }
        for sensor, point in self.pairs:
            terms = expected_budget(plan, point, sensor)
            figures = uncertainty_figures(point, sensor, point.setpoint_c, terms)
            sensors[sensor.serial]["points"].append(figures)
        result = outline(plan, self.findings) | {"sensors": list(sensors.values())}
        if all(each.severity != "error" for each in self.findings):
            result |= {"status": "complete", "duration_s": Schedule(plan, self.drivers).total_s()}
        return result


def check_job(
    job: Path, bench: Path | None, today: date, *, with_instruments: bool = True
) -> Checked:
    """Raises Refused only where the files are too broken to say more; see `findings` otherwise."""
    findings: list[Notice] = []
    plan = load_plan(job, bench, lambda name, where: find_procedure(name, where).rules, findings)
    procedure = find_procedure(plan.job.procedure)
    required = {sensor.key: procedure.required_c(sensor) for sensor in plan.sensors}
    plan = replace(plan, rules=plan.rules.model_copy(update={"required_c": required}))

    findings += job_problems(plan, today if with_instruments else plan.job.date or today)
    findings += procedure.check(plan)
    pairs = range_problems(plan, findings)
    drivers = {}
    if with_instruments:
        drivers = make_drivers(plan, findings)
        findings += instrument_problems(plan, drivers)
    findings += bench_fitness(plan, pairs)
    return Checked(plan, procedure, drivers, _in_order(findings), pairs)


def _in_order(findings: Iterable[Notice]) -> list[Notice]:
    distinct = {each.message: each for each in findings}.values()
    return sorted(distinct, key=lambda each: ("error", "warning", "info").index(each.severity))
