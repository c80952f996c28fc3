import math
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from support import EXAMPLES, Case, cli, read_json

HOSTILE = ["=1+1", "<b>", "#panic()", "[red]", "../x", "-1+1", "@SUM(A1)", "+1"]


def exported(case):
    done = cli("export", case.out, "xlsx")
    assert done.exit_code == 0, done.output
    assert str(case.out / "result.xlsx") in done.stderr
    return openpyxl.load_workbook(case.out / "result.xlsx")


def table(sheet):
    headings, *rows = sheet.iter_rows(min_row=2, values_only=True)
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize("example", ["night", "annex-g", "thermocouples"])
def test_the_workbook_holds_the_expected_numbers_as_numbers(tmp_path, example):
    case = Case(tmp_path / "case", example)
    case.evaluate()
    book, expected = exported(case), read_json(EXAMPLES / example / "expected.json")["sensors"]
    verdicts = [(row["Serial"], row["Verdict"]) for row in table(book["Verdicts"])]
    assert verdicts == [(each["serial"], each["verdict"]) for each in expected]
    rows = {(row["Serial"], row["Set point, °C"]): row for row in table(book["Points"])}
    columns = {
        "reference_c": "Reference, °C",
        "resistance_ohm": "Resistance, Ω",
        "deviation_c": "Deviation, °C",
        "expanded_uncertainty_c": "U (k = 2), °C",
        "tolerance_c": "Tolerance, °C",
    }
    within = 0.02 if example == "thermocouples" else 1e-4
    for sensor in expected:
        for point in sensor["points"]:
            row = rows.pop((sensor["serial"], point["setpoint_c"]))
            for key in columns.keys() & point.keys():
                assert row[columns[key]] == approx(point[key], abs=within)
    assert not rows
    assert all("SIMULATED" not in sheet["A1"].value for sheet in book)


def test_the_budget_adds_up_and_the_papers_are_named(night):
    night.job |= {"date": datetime(2026, 3, 16).date(), "interval_months": 24}
    night.evaluate()
    book = exported(night)
    terms = [row for row in table(book["Budgets"]) if (row["Serial"], row["Point"]) == ("0001", 1)]
    assert 2 * math.hypot(*(row["Contribution, °C"] for row in terms)) == approx(0.02592, abs=1e-5)
    good, bad, *_ = table(book["Verdicts"])
    assert good["Document"] == "verification certificate"
    assert good["Valid until"] == datetime(2028, 3, 15)
    assert (bad["Document"], bad["Valid until"]) == ("notice of unsuitability", None)
    assert [row["Certificate"] for row in table(book["Equipment"])] == ["B-001", "R-001", "T-001"]


def test_a_withheld_certificate_is_said_to_be(night):
    del night.bench["reference"]["standard"]["certificate"]
    night.evaluate()
    book = exported(night)
    assert table(book["Verdicts"])[0]["Document"].startswith("withheld")
    blocking = [row["Code"] for row in table(book["Findings"]) if row["Withholds certificates"]]
    assert blocking == ["no-certificate"]


def test_users_text_is_never_a_formula_and_every_sheet_says_simulated(night):
    night.short(*(row["serial"] for row in night.rows))
    night.scenario["sensor"] = {}
    for row, text in zip(night.rows, HOSTILE, strict=True):
        row |= {"serial": text, "model": text}
    night.job |= {"customer": "=1+1\uffff", "number": "=2+2"}
    night.simulate()
    book = exported(night)
    assert [(r["Serial"], r["Model"]) for r in table(book["Verdicts"])] == [(t, t) for t in HOSTILE]
    kinds = {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert not kinds & {"f", "e"}
    with zipfile.ZipFile(night.out / "result.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert all(sheet["A1"].value.startswith("SIMULATED") for sheet in book)


def test_a_fit_gives_back_the_simulated_sensor(night):
    night.short("0001")
    night.job["point"] = [{"setpoint_c": t, "source": "bath"} for t in (10, 50, 90)]
    night.job["fit"] = {"model": "cvd"}
    night.simulate()
    fitted = {row["Coefficient"]: row["Value"] for row in table(exported(night)["Fits"])}
    assert fitted.keys() == {"r0_ohm", "a", "b"}
    assert (fitted["r0_ohm"], fitted["a"]) == approx((100, 3.9083e-3), rel=2e-3)


@pytest.mark.parametrize(
    ("language", "sheet", "verdict"), [("ru", "Заключения", "годен"), ("zh", "结论", "合格")]
)
def test_the_workbook_is_in_the_jobs_language(night, language, sheet, verdict):
    night.job["language"] = language
    night.evaluate()
    book = exported(night)
    assert book[sheet]["E3"].value == verdict
    assert not any("sheet-" in str(value) for page in book for row in page.values for value in row)


@pytest.mark.parametrize("name", ["journal.sqlite", "JOURNAL.SQLITE-wal", "result.json"])
@pytest.mark.parametrize("form", ["json", "xlsx"])
def test_no_export_replaces_the_runs_record(night, name, form):
    night.evaluate()
    before = {path: path.read_bytes() for path in night.out.iterdir()}
    assert cli("export", night.out, form, "--out", night.out / name).exit_code == 2
    assert {path: path.read_bytes() for path in night.out.iterdir()} == before


def test_a_failed_export_leaves_the_old_file_and_nothing_else(night, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "the file is open in Excel")

    night.evaluate()
    (night.out / "result.xlsx").write_bytes(b"old")
    before = set(night.out.iterdir())
    monkeypatch.setattr(Path, "replace", refuse)
    done = cli("export", night.out, "xlsx")
    assert done.exit_code == 2
    assert "open in Excel" in done.stderr
    assert set(night.out.iterdir()) == before
    assert (night.out / "result.xlsx").read_bytes() == b"old"


def test_a_serial_is_refused_where_it_would_be_ignored(night):
    night.evaluate()
    assert cli("export", night.out, "xlsx", "--serial", "0001").exit_code == 2
