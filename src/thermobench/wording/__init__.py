"""Findings, reasons and prompts as data, and the words for them.

A notice is a code with its figures. It is put into words only at the edge, from the catalogue of
the reader's language.
"""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, Literal, TypeAlias

Language: TypeAlias = Literal["en", "ru", "zh"]
Severity: TypeAlias = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Notice:
    code: str
    #: Numbers and text; or another notice, as it is stored, for a cause.
    figures: Mapping[str, Any] = field(default_factory=dict)
    severity: Severity = "info"
    #: The file, and the row or key in it, that the notice is about.
    where: str = ""

    @property
    def message(self) -> str:
        return self.words("en")

    def words(self, language: Language) -> str:
        """A code that the catalogue lacks, a laboratory's own, brings its words as `text`."""
        template = catalogue(language).get(self.code) or catalogue("en").get(self.code)
        figures = {
            name: Notice(**figure).words(language) if isinstance(figure, dict) else figure
            for name, figure in self.figures.items()
        }
        words = template.format(**figures) if template else str(figures.get("text", self.code))
        return f"{self.where}: {words}" if self.where else words

    def stored(self) -> dict[str, Any]:
        """As the journal keeps it. `Notice(**stored)` gives it back."""
        return {**vars(self), "figures": dict(self.figures)}


def error(code: str, where: str = "", /, **figures: Any) -> Notice:
    return Notice(code, figures, "error", where)


def warning(code: str, where: str = "", /, **figures: Any) -> Notice:
    return Notice(code, figures, "warning", where)


def info(code: str, where: str = "", /, **figures: Any) -> Notice:
    return Notice(code, figures, "info", where)


class Refused(ValueError):
    """The work was not begun, and nothing was touched. The message lists every problem."""

    def __init__(self, findings: Iterable[Notice]) -> None:
        self.findings = list(findings)
        errors = (each.message for each in self.findings if each.severity == "error")
        super().__init__("\n".join(errors))


def refuse_errors(findings: Iterable[Notice]) -> list[Notice]:
    """Raise Refused if any finding is an error; otherwise give them back."""
    listed = list(findings)
    if any(each.severity == "error" for each in listed):
        raise Refused(listed)
    return listed


@cache
def catalogue(language: Language) -> dict[str, str]:
    """From all the files in the language's folder."""
    return {
        code: words
        for file in (files(__name__) / language).iterdir()
        for section in tomllib.loads(file.read_text(encoding="utf-8")).values()
        for code, words in section.items()
    }
