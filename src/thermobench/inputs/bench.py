"""The bench file: what equipment there is, how to reach it, and what its certificates say."""

import datetime
import math
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from thermobench.inputs.model import (
    Ends,
    Format,
    Limit,
    Limits,
    Model,
    Number,
    Positive,
    Text,
    Whole,
)
from thermobench.metrology.certificates import curve
from thermobench.metrology.curves import Curve, within

ROOM_C = 25.0
#: Temperatures that hurt nobody, however long a source is left at them.
HARMLESS_C = (0.0, 40.0)


class Certificate(Model):
    number: Text
    valid_until: datetime.date


class SerialSettings(Model):
    """Each one that is given overrides the driver's own."""

    baud: Annotated[Whole, Field(gt=0)] | None = None
    data_bits: Literal[7, 8] | None = None
    parity: Literal["none", "even", "odd"] | None = None
    stop_bits: Literal[1, 2] | None = None
    flow: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None = None


class Equipment(Model):
    model: Text = ""
    serial_number: Text = ""
    certificate: Certificate | None = None


class Instrument(Equipment):
    driver: Text
    address: Text = ""
    serial: SerialSettings = Field(default_factory=SerialSettings)
    #: How long a reply may take beyond the time that the measurement itself needs.
    timeout_s: Positive = 3.0
    #: The driver's own settings.
    options: dict[str, Any] = Field(default_factory=dict)


class Habits(Model):
    """What to assume of a kind of source where its entry is silent. None of it enters a budget."""

    band_c: float
    overshoot_limit_c: float
    heating_c_per_min: float
    cooling_c_per_min: float


_HABITS = {
    "liquid-bath": (1, 5, 1.2, 0.6),
    "dry-block": (1, 10, 8, 3),
    "furnace": (5, 30, 15, 4),
}


class Source(Instrument):
    kind: Literal["liquid-bath", "dry-block", "furnace"]
    range_c: Ends
    park_c: Number | None = None
    instability_c: Limits
    vertical_gradient_c: Limits
    horizontal_gradient_c: Limits
    element_gradient_c: Limits | None = None
    hole_diameter_mm: Positive | None = None
    alumina_filled: bool = False
    isothermal_zone_mm: Positive | None = None
    band_c: Positive | None = None
    overshoot_limit_c: Positive | None = None
    heating_c_per_min: Positive | None = None
    cooling_c_per_min: Positive | None = None

    @model_validator(mode="after")
    def _parks_within_range(self) -> Self:
        if not within(self.parking_c, self.range_c):
            raise ValueError(f"park_c = {self.parking_c:g} must lie within range_c")
        return self

    @cached_property
    def habits(self) -> Habits:
        usual = zip(Habits.model_fields, _HABITS[self.kind], strict=True)
        return Habits(**{key: getattr(self, key) or default for key, default in usual})

    @property
    def parking_c(self) -> float:
        low, high = self.range_c
        return min(max(ROOM_C, low), high) if self.park_c is None else self.park_c

    @property
    def parks_switched_off(self) -> bool:
        """Whether it cannot be trusted to hold a harmless temperature."""
        only_heats = self.kind == "furnace" or self.range_c[0] > ROOM_C
        return only_heats or not within(self.parking_c, HARMLESS_C)


class Accuracy(Model):
    """A readout's figures for one quantity, in that quantity's unit."""

    expanded_uncertainty_ppm: Limit | None = None
    error_limit_ppm: Limit | None = None
    expanded_uncertainty: Limit | None = None
    error_limit: Limit | None = None
    resolution: Limit = 0.0
    repeatability: Limit

    @model_validator(mode="after")
    def _stated_one_way(self) -> Self:
        as_uncertainty = (self.expanded_uncertainty_ppm, self.expanded_uncertainty) != (None, None)
        as_limit = (self.error_limit_ppm, self.error_limit) != (None, None)
        if as_uncertainty == as_limit:
            raise ValueError("give either expanded_uncertainty_… or error_limit_…, and not both")
        return self

    def standard_uncertainty(self, value: float) -> float:
        """U/2, or a limit of error over 3, as GOST 8.461 §11 has it."""

        def total(ppm: float | None, absolute: float | None) -> float:
            return (ppm or 0) * 1e-6 * math.fabs(value) + (absolute or 0)

        uncertainty = total(self.expanded_uncertainty_ppm, self.expanded_uncertainty)
        return uncertainty / 2 + total(self.error_limit_ppm, self.error_limit) / 3


class ResistanceAccuracy(Accuracy):
    expanded_uncertainty: Limit | None = Field(None, alias="expanded_uncertainty_ohm")
    error_limit: Limit | None = Field(None, alias="error_limit_ohm")
    resolution: Limit = Field(0.0, alias="resolution_ohm")
    repeatability: Limit = Field(alias="repeatability_ohm")


class Readout(Instrument):
    resistance: ResistanceAccuracy | None = None

    def accuracy(self, curve: Curve) -> Accuracy | None:
        return self.resistance


class InsulationTester(Instrument):
    max_megohm: Positive | None = None
    error_limit_percent: Limit | None = None


def _is_curve(definition: dict[str, Any]) -> dict[str, Any]:
    curve(definition)
    return definition


class Reference(Equipment):
    readout: Text
    channel: Whole
    definition: Annotated[dict[str, Any], AfterValidator(_is_curve)] = Field(alias="curve")
    range_c: Ends
    expanded_uncertainty_c: Limits
    drift_c: Limits
    current_ma: Positive = 1.0
    immersion_mm: Positive | None = None

    @cached_property
    def curve(self) -> Curve:
        return curve(self.definition)


class Laboratory(Model):
    name: Text = ""


def _no_address(name: str) -> str:
    if "://" in name:
        raise ValueError("must name a file that holds the addresses, so that they stay secret")
    return name


class BenchFile(Model):
    format: Format
    name: Text = ""
    laboratory: Laboratory = Field(default_factory=Laboratory)
    source: dict[Text, Source] = Field(default_factory=dict)
    readout: dict[Text, Readout] = Field(default_factory=dict)
    reference: dict[Text, Reference] = Field(default_factory=dict)
    room: dict[Text, Instrument] = Field(default_factory=dict)
    insulation: dict[Text, InsulationTester] = Field(default_factory=dict)
    #: For how long to keep trying to reach an instrument that has gone.
    reconnect_min: Limit = 30.0
    #: A file of addresses to notify. They hold secrets, so only its name enters the journal.
    notify_file: Annotated[Text, AfterValidator(_no_address)] = ""
    simulated: bool = False
    clock_speed: Positive = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.clock_speed != 1 and not self.simulated:
            raise ValueError("only a simulated bench can have a clock_speed; remove it")
        names = [name for table in self.tables().values() for name in table]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f"two pieces of equipment are named {min(repeated)!r}; rename one")
        return self

    def tables(self) -> dict[str, dict[str, Any]]:
        return {
            role: getattr(self, role)
            for role in ("source", "readout", "reference", "room", "insulation")
        }

    @cached_property
    def equipment(self) -> dict[str, Equipment]:
        return {name: entry for table in self.tables().values() for name, entry in table.items()}

    @cached_property
    def instruments(self) -> dict[str, Instrument]:
        return {name: e for name, e in self.equipment.items() if isinstance(e, Instrument)}

    def role(self, name: str) -> str:
        return next(role for role, table in self.tables().items() if name in table)
