"""Requests to a run from another process, such as the console: a small file each, in its folder."""

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

from thermobench.inputs.files import write_whole
from thermobench.inputs.model import Model, Text, Whole

_NAME = "inbox"


class Request(Model):
    action: Literal["answer", "pause", "continue", "set-aside", "stop"]
    #: For an answer: the number of the prompt's record, so that it cannot answer a later one.
    prompt: Whole | None = None
    text: Text = ""
    #: To set aside: the sensor's label.
    sensor: Text = ""


def post(folder: Path, request: Request, order: int) -> None:
    """`order` must not fall from one request to the next."""
    (folder / _NAME).mkdir(exist_ok=True)
    name = f"{order:020}-{secrets.token_hex(4)}.json"
    write_whole(folder / _NAME / name, request.model_dump_json(), durable=False)


def collect(folder: Path) -> Iterator[Request]:
    """Each request is given once. One that cannot be read is no reason to stop a run."""
    inbox = folder / _NAME
    for path in sorted(inbox.glob("*.json")) if inbox.is_dir() else ():
        with suppress(OSError, ValueError):
            text = path.read_text(encoding="utf-8")
            path.unlink()
            yield Request.model_validate(json.loads(text))


def remove(folder: Path) -> None:
    with suppress(OSError):
        (folder / _NAME).rmdir()
