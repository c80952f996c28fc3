"""What the exports share: their words, and their choice of sensors."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from thermobench.documents.dossier import Dossier
from thermobench.inputs.model import unknown_name
from thermobench.wording import Language, Notice, Refused, catalogue

#: The same in every language, so that a program can look for it.
SIMULATED = "SIMULATED"
#: A sensor, a point, a fit or a finding, as the result has it.
Entry: TypeAlias = Mapping[str, Any]


class Words:
    """The catalogue of one language."""

    def __init__(self, language: Language) -> None:
        self.language = language

    @classmethod
    def of(cls, dossier: Dossier) -> "Words":
        return cls(dossier.plan.language)

    def __call__(self, code: str, /, **figures: Any) -> str:
        return Notice(code, figures).words(self.language)

    def told(self, entry: Entry) -> str:
        """A reason or a finding."""
        return Notice(entry["code"], entry["figures"], where=entry["where"]).words(self.language)

    def reasons(self, sensor: Entry) -> str:
        return "; ".join(map(self.told, sensor["reasons"]))

    def method(self, procedure: str) -> str:
        """A laboratory's own procedure goes by its own name."""
        code = f"export-method-{procedure}"
        return self(code) if code in catalogue("en") else procedure


def chosen_sensors(dossier: Dossier, serial: str | None) -> list[Entry]:
    sensors = [each for each in dossier.result["sensors"] if serial in (None, each["serial"])]
    if serial is not None and not sensors:
        raise Refused([unknown_name("name", serial, dossier.plan.by_serial, "--serial")])
    return sensors


def coefficients_of(fit: Entry) -> dict[str, float]:
    """Named as in a bench file. A thermocouple's are `c0`, `c1` and so on, by power."""
    curve = fit["curve"]
    if "deviation_mv" in curve:
        return {f"c{power}": value for power, value in enumerate(curve["deviation_mv"])}
    return {name: value for name, value in curve.items() if name not in ("model", "range_c")}
