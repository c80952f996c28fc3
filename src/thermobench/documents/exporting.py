"""What the exports share: their words, their choice of sensors, and text that stays text."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias
from xml.etree import ElementTree

from thermobench.documents.dossier import Dossier
from thermobench.inputs.model import unknown_name
from thermobench.wording import Language, Notice, Refused, catalogue

#: The same in every language, so that a program can look for it.
SIMULATED = "SIMULATED"
#: A sensor, a point, a fit or a finding, as the result has it.
Entry: TypeAlias = Mapping[str, Any]
Element: TypeAlias = ElementTree.Element
#: An instrument's garbled reply can bring these into a finding.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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


def fits_of(sensor: Entry) -> list[Entry]:
    return [sensor["fit"], *sensor.get("other_fits", [])] if "fit" in sensor else []


def coefficients_of(fit: Entry) -> dict[str, float]:
    """Named as in a bench file. A thermocouple's are `c0`, `c1` and so on, by power."""
    curve = fit["curve"]
    if "deviation_mv" in curve:
        return {f"c{power}": value for power, value in enumerate(curve["deviation_mv"])}
    return {name: value for name, value in curve.items() if name not in ("model", "range_c")}


def storable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def node(tag: str, /, *content: Element | str | None, **attributes: str | None) -> Element:
    """An element with its text or its children. Whatever is None is left out."""
    element = ElementTree.Element(tag, {name: text for name, text in attributes.items() if text})
    for part in content:
        if isinstance(part, str):
            element.text = storable(part)
        elif part is not None:
            element.append(part)
    return element


def optional(tag: str, text: str) -> Element | None:
    """Both schemas reject an empty element."""
    return node(tag, text) if text else None


def serialised(root: Element) -> bytes:
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
