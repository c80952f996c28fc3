"""The job file: which procedure, on which bench, at which points."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from thermobench.inputs.model import Format, Limit, Model, Number, Positive, Text, Whole
from thermobench.metrology.tolerances import Standard


class Room(Model):
    temperature_c: Number
    humidity_percent: Annotated[Limit, Field(le=100)]
    pressure_kpa: Positive


class PointEntry(Model):
    setpoint_c: Number
    source: Text
    #: The reference's temperature less the sensors', where that is known.
    gradient_correction_c: Number = 0.0


class OwnTerm(Model):
    """A term of the laboratory's own, added to every budget."""

    name: Text
    limit_c: Limit
    distribution: Literal["rectangular", "normal"] = "rectangular"


def _without_year(name: object) -> object:
    return re.sub(r"-(19|20)\d\d$", "", name.lower()) if isinstance(name, str) else name


class JobFile(Model):
    format: Format
    procedure: Text
    verification: Literal["primary", "periodic"] | None = None
    bench: Text
    sensors: Text = ""
    sensor: list[Any] = Field(default_factory=list, exclude=True)
    operator: Text = ""
    customer: Text = ""
    #: The day on which readings given to `evaluate` were taken.
    date: datetime.date | None = None
    reference: Text
    readout: Text
    tolerances: Annotated[Standard, BeforeValidator(_without_year)] | None = None
    target_uncertainty_c: Positive | None = None
    readings_per_result: Annotated[Whole, Field(ge=5, le=1000)] = 5
    cycles: Annotated[Whole, Field(ge=2, le=100)] = 2
    stability_window_min: Annotated[Number, Field(ge=5)] = 5.0
    #: How long a point may take to settle, once the source has arrived.
    point_timeout_min: Positive = 180.0
    #: How long the batch waits for one sensor, once the reference is stable.
    sensor_timeout_min: Positive = 60.0
    #: How long a source stays at temperature while a question goes unanswered.
    operator_timeout_min: Positive = 120.0
    room: Room | None = None
    point: list[PointEntry] = Field(default_factory=list)
    term: list[OwnTerm] = Field(default_factory=list)
    #: Warnings that the laboratory accepts: the code of each, with the reason.
    waive: dict[Text, Annotated[Text, Field(min_length=1)]] = Field(default_factory=dict)
