"""Every path and name in docs/clauses.md exists, and every claim there has code and a test."""

import ast
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/clauses.md").read_text(encoding="utf-8")
STATUSES = ("met", "in part", "departs", "not met", "duty")
OUTER = ("drivers", "procedures")


def rows_of(section):
    lines = [line.strip("|").split("|") for line in section.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in cells] for cells in lines[1:]]


INTRODUCTION, *SECTIONS = PAGE.split("\n## ")
STANDARDS = {section.partition("\n")[0]: rows_of(section) for section in SECTIONS}


def references(cell):
    """`path::name`, where a bare `::name` is in the file before it."""
    path = None
    for entry in filter(None, cell.split("<br>")):
        found = re.fullmatch(r"`([\w/]+\.py)?::(\w+)`", entry)
        assert found, entry
        path = found[1] or path
        yield path, found[2]


def source_file(path):
    package, _, rest = path.partition("/")
    if package in OUTER:
        return ROOT / package / f"thermobench_{package}" / rest
    return ROOT / "src/thermobench" / path


@cache
def names_in(file):
    """Of its functions, classes and constants."""
    names = set()
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            variables = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            names |= {each.id for each in variables if isinstance(each.ctx, ast.Store)}
    return names


@pytest.mark.parametrize("standard", STANDARDS)
def test_every_path_and_name_exists(standard):
    missing = []
    for clause, _, _, code, tests in STANDARDS[standard]:
        named = [(source_file(path), name) for path, name in references(code)]
        named += [(ROOT / "tests" / path, name) for path, name in references(tests)]
        missing += [
            f"{clause}: {file.relative_to(ROOT)}::{name}"
            for file, name in named
            if not (file.exists() and name in names_in(file))
        ]
    assert missing == []


@pytest.mark.parametrize("standard", STANDARDS)
def test_every_claim_names_its_code_and_its_test(standard):
    for clause, status, _, code, tests in STANDARDS[standard]:
        assert status in STATUSES, clause
        assert (code and tests) or status in ("not met", "duty"), clause
        assert all(name.startswith("test_") for _, name in references(tests)), clause


def test_the_counts_are_those_of_the_tables():
    counts = {name: Counter(row[1] for row in rows) for name, rows in STANDARDS.items()}
    assert len(counts) == 4
    assert [row[2:] for row in rows_of(INTRODUCTION)] == [
        [str(each[status]) for each in counts.values()] for status in STATUSES
    ]
