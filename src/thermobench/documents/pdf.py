"""The PDF documents of a run."""

from pathlib import Path

from thermobench.documents.dossier import Dossier
from thermobench.wording import Language, Notice


def write_documents(dossier: Dossier, folder: Path, language: Language) -> list[Notice]:
    return []
