"""A run in another format, made from its journal as it stands, finished or not."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from thermobench.journal import FILE_NAME, Journal
from thermobench.results.readings import write_readings
from thermobench.results.result import result_of
from thermobench.runs.folder import as_json, refuse_altered
from thermobench.wording import Refused, error

_WRITERS: dict[str, Callable[[Journal, TextIO], object]] = {
    "json": lambda journal, stream: stream.write(as_json(result_of(journal))),
    "readings": write_readings,
}


def export_run(folder: Path, form: str, out: Path | None, serial: str | None = None) -> None:
    write = _WRITERS[form]
    with Journal(folder) as journal:
        refuse_altered(journal)
        if out is None:
            write(journal, sys.stdout)
            return
        if out.name.startswith(FILE_NAME):
            raise Refused([error("would-overwrite", str(out))])
        try:
            with out.open("w", encoding="utf-8", newline="") as stream:
                write(journal, stream)
        except OSError as failure:
            raise Refused([error("cannot-write", str(out), cause=failure.strerror)]) from None
