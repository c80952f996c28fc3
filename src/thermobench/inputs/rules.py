"""A procedure's rules, as data. The journal keeps them, so a result needs no procedure's code."""

from collections.abc import Iterator

from pydantic import Field

from thermobench.inputs.job import Room
from thermobench.inputs.model import Model
from thermobench.metrology.curves import Range, within
from thermobench.metrology.decision import Rule
from thermobench.metrology.tolerances import Standard
from thermobench.wording import Notice, error


class Rules(Model):
    decision_rule: Rule = "guarded-acceptance"
    #: The standard for classes, where the job names none.
    tolerances: Standard = "gost-6651"
    #: Whether a verdict needs an inspection, the insulation and the room's conditions.
    verifies: bool = False
    min_insulation_megohm: float = 100.0
    room_temperature_c: Range = (15, 25)
    room_humidity_percent: Range = (0, 80)
    room_pressure_kpa: Range = (84, 106.7)
    #: The share of the tolerance by which a result may move during the stability window.
    wait_share: float = 1 / 10
    #: The share of the tolerance by which the reference may move during the cycles.
    cycle_share: float = 1 / 5
    #: For each sensor's key, the ranges in each of which it needs a valid result.
    required_c: dict[str, list[Range]] = Field(default_factory=dict)

    def room_problems(self, room: Room, where: str = "") -> Iterator[Notice]:
        for key, value in room:
            low, high = getattr(self, f"room_{key}")
            if not within(value, (low, high)):
                yield error("room-out-of-limits", where, key=key, value=value, low=low, high=high)
