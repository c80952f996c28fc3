"""The files that `demo` runs and `init` copies: a folder for each example."""

import shutil
from pathlib import Path

from thermobench.inputs.model import unknown_name
from thermobench.wording import Refused, error, refuse_errors


def names() -> list[str]:
    return sorted(job.parent.name for job in Path(__file__).parent.glob("*/job.toml"))


def folder_of(name: str) -> Path:
    if name not in names():
        raise Refused([unknown_name("name", name, names(), "--example")])
    return Path(__file__).parent / name


def copy_example(name: str, folder: Path, *, xlsx: bool = False) -> list[str]:
    files = sorted(path for path in folder_of(name).iterdir() if path.is_file())
    refuse_errors(
        error("would-overwrite", str(folder / f.name)) for f in files if (folder / f.name).exists()
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
    except OSError as failure:
        raise Refused([error("cannot-write", str(folder), cause=failure.strerror)]) from None
    return [file.name for file in files]
