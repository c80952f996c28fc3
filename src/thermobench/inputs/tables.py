"""Tables as spreadsheets save them: any separator, a title above the header, a decimal comma."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from thermobench.inputs.files import File
from thermobench.metrology.numbers import NUMBER, number, unspaced
from thermobench.wording import Refused, error

#: 1,250 is a little over one in Russia and over a thousand in China.
_MAY_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def heading(text: str) -> str:
    """A column's name, whatever its case and spacing."""
    return "_".join(text.casefold().split())


@dataclass(frozen=True)
class Table:
    name: str
    separator: str
    header: list[str]
    #: Each row that is not empty, under its number in the spreadsheet, as wide as the header.
    rows: dict[int, list[str]]

    def place(self, row: int, column: str = "") -> str:
        return f"{self.name}, row {row}, {column}".removesuffix(", ")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that the file's unambiguous numbers use."""
        cells = (unspaced(cell) for row in self.rows.values() for cell in row)
        sure = (c for c in cells if NUMBER.fullmatch(c) and not _MAY_BE_THOUSANDS.fullmatch(c))
        marks = {mark for cell in sure for mark in ".," if mark in cell}
        return marks or {"," if self.separator == ";" else "."}

    def number(self, cell: str) -> float:
        if _MAY_BE_THOUSANDS.fullmatch(text := unspaced(cell)):
            mark = text[-4]
            if self._decimal_marks != {mark}:
                raise ValueError(
                    f"{cell!r} could be {text.replace(mark, '')} or {text.replace(mark, '.')}; "
                    "use one decimal mark throughout, and no separator of thousands"
                )
        return number(cell)


def read_table(file: File, is_key: Callable[[str], bool], key_column: str) -> Table:
    """The header is the first row of several cells with one that `is_key` recognises."""
    text = file.text()
    found = []
    for separator in ",;\t|":
        for row, cells in _rows(file.name, text, separator, strict=False):
            if len(cells) > 1 and any(is_key(heading(cell)) for cell in cells):
                found.append((-sum(map(bool, cells)), row, separator, cells))
                break
    if not found:
        raise Refused([error("no-header", file.name, column=key_column)])
    _, header_row, separator, header = min(found)
    while not header[-1]:
        header.pop()
    table = Table(file.name, separator, header, {})
    problems = []
    for row, cells in _rows(file.name, text, separator, strict=True):
        if row <= header_row or not any(cells):
            continue
        if any(cells[len(header) :]):
            problems.append(error("too-many-cells", table.place(row), columns=len(header)))
        table.rows[row] = (cells + [""] * len(header))[: len(header)]
    if problems:
        raise Refused(problems)
    return table


def _rows(name: str, text: str, separator: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    try:
        for row, cells in enumerate(reader, 1):
            yield row, [cell.replace("\u200b", "").strip() for cell in cells]
    except csv.Error as failure:
        if strict:
            where = f"{name}, line {reader.line_num}"
            raise Refused([error("bad-csv", where, cause=str(failure))]) from None
