"""The words, numbers and dates of a document, in one language."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from thermobench.documents.numerals import Numerals, places_of
from thermobench.wording import Language, Notice, catalogue

#: Stands in a cell for which there is no value.
NOTHING = "—"


class Voice(Numerals):
    def __init__(self, language: Language) -> None:
        super().__init__(language)
        self.language = language

    def __call__(self, label: str, /, **figures: Any) -> str:
        return catalogue(self.language)[f"pdf-{label}"].format(**figures)

    def name(self, kind: str, name: str) -> str:
        """A laboratory's own procedure or budget term goes by the name that it was given."""
        return catalogue(self.language).get(f"{kind}-{name}", name)

    def day(self, day: date) -> str:
        return self("day", year=day.year, month=day.month, day=day.day)

    def verdict(self, verdict: str | None) -> str:
        return self(f"verdict-{verdict}") if verdict else NOTHING

    def retell(self, entry: Mapping[str, Any]) -> str:
        """A reason or a finding of the result."""
        figures = {**entry["figures"], **self._rounded(entry["figures"])}
        return Notice(entry["code"], figures, where=entry.get("where", "")).words(self.language)

    def _rounded(self, figures: Mapping[str, Any]) -> dict[str, "_Rounded"]:
        """Where a reason quotes a result, it has the same digits as the table of results."""
        if not {"uncertainty_c", "deviation_c", "tolerance_c"} <= figures.keys():
            return {}
        places = places_of(figures["uncertainty_c"])
        return {
            name: _Rounded(self.fixed(figures[name], places, signed=name == "deviation_c"))
            for name in ("uncertainty_c", "deviation_c", "tolerance_c")
        }


class _Rounded(str):
    """A number that is already text, whatever format a message asks of it."""

    def __format__(self, format_spec: str) -> str:
        return str(self)
