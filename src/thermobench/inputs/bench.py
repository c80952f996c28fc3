"""The bench file: what equipment there is, how to reach it, and what its certificates say."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from thermobench.inputs.equipment import Equipment, Instrument, InsulationTester, Reference
from thermobench.inputs.model import Format, Limit, Model, Positive, Text
from thermobench.inputs.readout import Readout
from thermobench.inputs.source import Source
from thermobench.wording import Language


class Signatory(Model):
    name: Text
    role: Text = ""


class Laboratory(Model):
    name: Text = ""
    address: Text = ""
    country: Annotated[str, Field(pattern="^([A-Z]{2})?$")] = ""
    accreditation: Text = ""
    #: The code of its verification mark, as the federal registry has it.
    mark_code: Text = ""
    language: Language = "en"
    signatories: list[Signatory] = Field(default_factory=list)
    #: An image, and a folder of templates that replace ours. The journal keeps a copy of each.
    logo: Text = ""
    templates: Text = ""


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
