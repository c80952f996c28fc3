"""The plan: a job, its bench and its sensors, with every name between them resolved."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from thermobench.inputs.bench import Accuracy, BenchFile, Reference, Source
from thermobench.inputs.files import File
from thermobench.inputs.job import JobFile
from thermobench.inputs.rules import Rules
from thermobench.inputs.sensors import REFERENCE, SensorRow
from thermobench.metrology.curves import Curve
from thermobench.metrology.tolerances import Tolerance, tolerance


@dataclass(frozen=True, eq=False)
class Probe:
    """Anything on a readout's channel: the reference, or one element of a sensor."""

    #: What the journal calls it: `reference`, or `SERIAL#ELEMENT`.
    key: str
    #: What people call it: the element's number is shown only where there are several.
    label: str
    #: Where it is described, for messages.
    place: str
    curve: Curve
    readout: str
    channel: int | None
    accuracy: Accuracy
    current_ma: float
    wires: int
    lead_ohm: float

    def wiring_fault(self, value: float) -> str | None:
        """No thermometer of any metal, at any temperature, is this far from its R0."""
        ratio = (value - self.lead_ohm) / self.curve.r0_ohm
        return "open-circuit" if abs(ratio) > 5 else "short-circuit" if ratio < 0.1 else None


@dataclass(frozen=True, eq=False)
class Sensor(Probe):
    row: SensorRow
    tolerance: Tolerance | None

    @property
    def serial(self) -> str:
        return self.row.serial


@dataclass(frozen=True, eq=False)
class Point:
    #: Counted from 1.
    number: int
    setpoint_c: float
    source_name: str
    source: Source
    reference: Reference
    reference_probe: Probe
    gradient_correction_c: float


def class_of(row: SensorRow, job: JobFile, rules: Rules) -> Tolerance | None:
    if not row.class_name:
        return None
    marked = None if None in (row.range_min_c, row.range_max_c) else row.range_c
    standard = job.tolerances or rules.tolerances
    return tolerance(row.class_name, row.curve, standard, row.construction, marked)


@dataclass(frozen=True)
class Plan:
    job: JobFile
    bench: BenchFile
    rules: Rules
    #: Each sensor's row, under its place in the user's files.
    rows: Mapping[str, SensorRow]
    job_name: str = "job.toml"
    bench_name: str = "bench.toml"
    #: The files that it was read from, for the journal.
    files: Mapping[str, File] = field(default_factory=dict)

    def stored(self) -> dict[str, Any]:
        """As the journal keeps it: defaults written out, so that no later release changes them."""
        return {
            "job": self.job.model_dump(mode="json", by_alias=True),
            "bench": self.bench.model_dump(mode="json", by_alias=True),
            "rules": self.rules.model_dump(mode="json"),
            "rows": {p: row.model_dump(mode="json", by_alias=True) for p, row in self.rows.items()},
            "job_name": self.job_name,
            "bench_name": self.bench_name,
        }

    @classmethod
    def restored(cls, stored: Mapping[str, Any]) -> "Plan":
        return cls(
            JobFile.model_validate(stored["job"]),
            BenchFile.model_validate(stored["bench"]),
            Rules.model_validate(stored["rules"]),
            {place: SensorRow.model_validate(row) for place, row in stored["rows"].items()},
            stored["job_name"],
            stored["bench_name"],
        )

    @cached_property
    def sensors(self) -> list[Sensor]:
        elements = Counter(row.serial for row in self.rows.values())
        return [self._sensor(p, row, elements[row.serial] > 1) for p, row in self.rows.items()]

    @cached_property
    def points(self) -> list[Point]:
        reference = self.job.reference
        return [
            Point(
                number,
                entry.setpoint_c,
                entry.source,
                self.bench.source[entry.source],
                self.bench.reference[reference],
                self._reference_probe(reference),
                entry.gradient_correction_c,
            )
            for number, entry in enumerate(self.job.point, 1)
        ]

    @cached_property
    def probes(self) -> list[Probe]:
        references = {point.reference_probe.label: point.reference_probe for point in self.points}
        return [*references.values(), *self.sensors]

    @cached_property
    def sources(self) -> dict[str, Source]:
        return {point.source_name: point.source for point in self.points}

    @cached_property
    def used(self) -> list[str]:
        """The names of the equipment that the job needs."""
        needed = {*self.sources, *(probe.readout for probe in self.probes)}
        needed |= {point.reference_probe.label for point in self.points}
        return [name for name in self.bench.equipment if name in needed]

    @property
    def instruments(self) -> list[str]:
        return [name for name in self.used if name in self.bench.instruments]

    def place(self, name: str) -> str:
        """Where a piece of equipment is described."""
        return f"{self.bench_name}, {self.bench.role(name)}.{name}"

    def point_place(self, point: Point) -> str:
        return f"{self.job_name}, point[{point.number}]"

    @cached_property
    def by_serial(self) -> dict[str, list[Sensor]]:
        """Each sensor's elements."""
        grouped: dict[str, list[Sensor]] = {}
        for sensor in self.sensors:
            grouped.setdefault(sensor.serial, []).append(sensor)
        return grouped

    def inspection(self, serial: str) -> bool | None:
        """Whether the list says that a sensor passed its inspection, if it says."""
        stated = {element.row.inspection for element in self.by_serial[serial]} - {None}
        return "fail" not in stated if stated else None

    def has_failed_already(self, serial: str) -> bool:
        """Whether the list itself shows that a sensor will not be measured."""
        megohms = (element.row.insulation_megohm for element in self.by_serial[serial])
        leaks = any(m is not None and m < self.rules.min_insulation_megohm for m in megohms)
        return leaks or self.inspection(serial) is False

    def yardstick_c(self, sensor: Sensor, t: float) -> float:
        """The tolerance, or twice the target uncertainty for a sensor with no class."""
        if sensor.tolerance:
            return sensor.tolerance.at(t)
        assert self.job.target_uncertainty_c is not None
        return 2 * self.job.target_uncertainty_c

    def _accuracy(self, readout: str, curve: Curve) -> Accuracy:
        accuracy = self.bench.readout[readout].accuracy(curve)
        assert accuracy is not None
        return accuracy

    def _reference_probe(self, name: str) -> Probe:
        entry = self.bench.reference[name]
        return Probe(
            key=REFERENCE,
            label=name,
            place=self.place(name),
            curve=entry.curve,
            readout=entry.readout,
            channel=entry.channel,
            accuracy=self._accuracy(entry.readout, entry.curve),
            current_ma=entry.current_ma,
            wires=4,
            lead_ohm=0.0,
        )

    def _sensor(self, place: str, row: SensorRow, one_of_several: bool) -> Sensor:
        key = f"{row.serial}#{row.element}"
        readout = row.readout or self.job.readout
        is_large = row.curve.r0_ohm > 100
        return Sensor(
            key=key,
            label=key if one_of_several else row.serial,
            place=place,
            curve=row.curve,
            readout=readout,
            channel=row.channel,
            accuracy=self._accuracy(readout, row.curve),
            current_ma=row.current_ma or (0.2 if is_large else 1.0),
            wires=row.wires or 4,
            lead_ohm=row.lead_ohm or 0.0,
            row=row,
            tolerance=class_of(row, self.job, self.rules),
        )
