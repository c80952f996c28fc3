"""Tables give the same result however they were saved, or a message that names the cell."""

import re

import pytest

import thermobench


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", ";"))


FORMS = {
    "a mark and CR LF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: commas(text).encode(),
    "a title and empty rows": lambda text: f"Batch 7,,\n\n{text}\n,,,\n".encode(),
    "stray spaces": lambda text: text.replace(",", " , ").encode(),
    "a true minus": lambda text: text.replace(",-", ",−").encode(),
    "capital headers": lambda text: re.sub(".*", lambda m: m[0].upper(), text, count=1).encode(),
}


def evaluate(case, edit):
    job = case.write()
    for name in ("sensors.csv", "readings.csv"):
        path = case.folder / name
        path.write_bytes(edit(path.read_text(encoding="utf-8")))
    return thermobench.evaluate(job, case.folder / "readings.csv", out=case.new_out())


@pytest.mark.parametrize("form", FORMS)
def test_the_same_result(night, form):
    assert evaluate(night, FORMS[form])["sensors"] == night.evaluate()["sensors"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100.0417", "100,0417", "row 2: has more cells than the header"),
        ("1000.2223", '"1,000"', "row 2, 0006: '1,000' could be 1000 or 1.000"),
        ("100.0417", "nan", "row 2, 0001: 'nan' is not a number"),
        ("100.0417", '"100.0417', "not valid CSV"),
        ("ohm,0001", "ohm,1", "the column '1' is no sensor of the job"),
        ("95,1,137.36439", "96,1,137.36439", "row 6: matches none of the job's points"),
        ("137.36439", "", "row 6: needs exactly one reading of the reference"),
        ("137.36439", "37.36439", "row 6, reference_ohm: .* outside the range"),
    ],
)
def test_what_is_unclear_is_refused(night, old, new, message):
    with pytest.raises(thermobench.Refused, match=message):
        evaluate(night, lambda text: text.replace(old, new, 1).encode())
