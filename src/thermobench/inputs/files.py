"""From a file on disk to text or TOML, however an editor or a spreadsheet saved it, and back."""

import os
import re
import tomllib
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thermobench.inputs.encodings import decoded
from thermobench.wording import Refused, error

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class File:
    """A file as it was read. The journal keeps these very bytes."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "File":
        try:
            with path.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        except (OSError, ValueError) as failure:
            cause = getattr(failure, "strerror", None) or str(failure)
            raise Refused([error("unreadable-file", str(path), cause=cause)]) from None
        if len(content) > MAX_BYTES:
            raise Refused([error("file-too-large", path.name, limit_mb=MAX_BYTES // 1_000_000)])
        return cls(path.name, content)

    def text(self) -> str:
        text = _with_plain_line_ends(decoded(self.content, self.name))
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise Refused([error("damaged-text", f"{self.name}, line {line}")])
        return text

    def toml(self) -> dict[str, Any]:
        try:
            text = self.text()
        except Refused:
            # The code page does not matter if only the comments depend on it.
            with suppress(tomllib.TOMLDecodeError):
                rough = self.content.decode("ascii", "replace")
                if "\ufffd" not in repr(given := tomllib.loads(_with_plain_line_ends(rough))):
                    return given
            raise
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as failure:
            cause = f"{failure}{_toml_advice(text, str(failure))}"
            raise Refused([error("bad-toml", self.name, cause=cause)]) from None


def _with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")


def _toml_advice(text: str, failure: str) -> str:
    """The parser gives a place, where the cause is often invisible or looks right."""
    if not (place := re.search(r"line (\d+), column (\d+)", failure)):
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    found = line[int(place[2]) - 1 :][:1]
    if not found.isascii():
        name = unicodedata.name(found, repr(found)).lower()
        return f"; the character there is a {name}, so retype it on an English keyboard"
    if "\\" in line:
        return "; write a path with / in place of \\"
    if re.search(r"=\s*[+-]?\d+,\d", line):
        return "; write numbers with a decimal point"
    return ""


def write_whole(path: Path, content: str | bytes, *, durable: bool = True) -> None:
    """A reader, or a power cut, finds the old file or the new one, and never a part."""
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
