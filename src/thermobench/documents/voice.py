"""The words, numbers and dates of a document, in one language."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from thermobench.documents.numerals import Numerals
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
        return Notice(entry["code"], entry["figures"], where=entry.get("where", "")).words(
            self.language
        )
