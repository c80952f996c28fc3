"""What every entry of a bench file has: an identity, a certificate, and a way to reach it."""

import datetime
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from thermobench.inputs.model import Ends, Limit, Limits, Model, Positive, Text, Whole
from thermobench.metrology.certificates import curve
from thermobench.metrology.curves import Curve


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
    #: In the federal registry: the number of its approved type, and its own number as a standard.
    type_number: Text = ""
    standard_number: Text = ""
    certificate: Certificate | None = None


class Instrument(Equipment):
    driver: Text
    address: Text = ""
    serial: SerialSettings = Field(default_factory=SerialSettings)
    #: How long a reply may take beyond the time that the measurement itself needs.
    timeout_s: Positive = 3.0
    #: The driver's own settings.
    options: dict[str, Any] = Field(default_factory=dict)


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
