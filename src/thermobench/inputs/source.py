"""A source of the bench file: whatever holds a temperature."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import model_validator

from thermobench.inputs.equipment import Instrument
from thermobench.inputs.model import Ends, Limits, Number, Positive
from thermobench.metrology.curves import Range, within

ROOM_C = 25.0
#: Temperatures that hurt nobody, however long a source is left at them.
HARMLESS_C = (0.0, 40.0)


@dataclass(frozen=True)
class Habits:
    """What to assume of a kind of source where its entry is silent. None of it enters a budget."""

    band_c: float
    overshoot_limit_c: float
    heating_c_per_min: float = 1000
    cooling_c_per_min: float = 1000
    #: Where a source with no set point settles by itself.
    natural_c: Range | None = None
    #: The temperature of a cell, which needs no reference.
    fixed_c: float | None = None
    #: How long a thermometer must be in it before it is measured.
    soak_s: float = 0


_HABITS = {
    "liquid-bath": Habits(1, 5, 1.2, 0.6),
    "dry-block": Habits(1, 10, 8, 3),
    "furnace": Habits(5, 30, 15, 4),
    "ice": Habits(0.1, 100, natural_c=(-0.1, 0.1)),
    "steam": Habits(10, 100, natural_c=(90, 103)),
    "enclosure": Habits(10, 100, natural_c=(0, 30)),
    "water-triple-point": Habits(0.1, 100, natural_c=(0, 0.02), fixed_c=0.01, soak_s=900),
    "gallium": Habits(0.1, 100, natural_c=(29.7, 29.8), fixed_c=29.7646),
}
_ADJUSTABLE = ("band_c", "overshoot_limit_c", "heating_c_per_min", "cooling_c_per_min")


class Source(Instrument):
    kind: Literal[
        "liquid-bath",
        "dry-block",
        "furnace",
        "ice",
        "steam",
        "enclosure",
        "water-triple-point",
        "gallium",
    ]
    range_c: Ends
    park_c: Number | None = None
    instability_c: Limits
    vertical_gradient_c: Limits
    horizontal_gradient_c: Limits
    #: Of a cell's temperature, or of the display of a calibrator that is its own reference.
    expanded_uncertainty_c: Limits | None = None
    element_gradient_c: Limits | None = None
    hole_diameter_mm: Positive | None = None
    alumina_filled: bool = False
    isothermal_zone_mm: Positive | None = None
    band_c: Positive | None = None
    overshoot_limit_c: Positive | None = None
    heating_c_per_min: Positive | None = None
    cooling_c_per_min: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _what_goes_without_saying(cls, given: Any) -> Any:
        habits = _HABITS.get(str(given.get("kind"))) if isinstance(given, dict) else None
        if habits and habits.natural_c:
            given = {"driver": "manual", "range_c": habits.natural_c} | given
        if habits and habits.fixed_c:
            given = {
                "instability_c": 0,
                "vertical_gradient_c": 0,
                "horizontal_gradient_c": 0,
            } | given
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not within(self.parking_c, self.range_c):
            raise ValueError(f"park_c = {self.parking_c:g} must lie within range_c")
        if self.is_passive and self.driver != "manual":
            raise ValueError(f"a source of kind {self.kind} has no set point; remove its driver")
        if self.habits.fixed_c and self.expanded_uncertainty_c is None:
            raise ValueError("a cell needs expanded_uncertainty_c, from its certificate")
        return self

    @cached_property
    def habits(self) -> Habits:
        given = {key: value for key in _ADJUSTABLE if (value := getattr(self, key))}
        return replace(_HABITS[self.kind], **given)

    @property
    def is_passive(self) -> bool:
        return self.habits.natural_c is not None

    @property
    def parking_c(self) -> float:
        low, high = self.range_c
        return min(max(ROOM_C, low), high) if self.park_c is None else self.park_c

    @property
    def only_heats(self) -> bool:
        return self.kind == "furnace" or self.range_c[0] > ROOM_C

    @property
    def parks_switched_off(self) -> bool:
        """Whether it cannot be trusted to hold a harmless temperature."""
        return self.only_heats or not within(self.parking_c, HARMLESS_C)
