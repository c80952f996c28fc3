import json
import sqlite3
from contextlib import closing
from datetime import date

from pytest import approx

from support import cli

PT100_OHM_PER_C = 0.39083


def evaluate(case, year, added_ohm=0.0):
    """Once more, with the readings of sensor 0001 raised by so much."""
    case.job["date"] = date(year, 3, 16)
    for row in case.readings:
        if row["0001"]:
            row["0001"] = f"{float(row['0001']) + added_ohm:.4f}"
    case.evaluate()
    return case.out


def history(*arguments):
    done = cli("history", *arguments, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def first_points(found):
    return [run["sensor"]["points"][0] for run in found["runs"]]


def test_the_runs_are_listed_in_order_of_date(night):
    later, earlier = evaluate(night, 2025), evaluate(night, 2023)
    runs = history(night.folder.parent)["runs"]
    assert [run["folder"] for run in runs] == [str(earlier), str(later)]
    assert runs[0] == {
        "date": "2023-03-16",
        "procedure": "gost-8.461",
        "status": "complete",
        "simulated": False,
        "verdicts": {"pass": 5, "fail": 3},
        "folder": str(earlier),
    }
    assert "3 fail, 5 pass" in cli("history", night.folder).stdout


def test_drift_is_the_change_from_the_previous_run(night):
    evaluate(night, 2023)
    evaluate(night, 2025, added_ohm=0.01)
    first, second = first_points(history(night.folder, "0001"))
    assert first["deviation_c"] == approx(0.01927, abs=1e-5)
    assert first["expanded_uncertainty_c"] == approx(0.02592, abs=1e-5)
    assert first["change_c"] is None
    assert second["change_c"] == approx(0.01 / PT100_OHM_PER_C, abs=1e-5)
    assert second["since"] == "2023-03-16"
    lines = [line.split() for line in cli("history", night.folder, "0001").stdout.splitlines()]
    assert lines[4][:8] == ["2025-03-16", "Pt100", "A", "0", "+0.045", "0.026", "+0.026", "pass"]
    assert len(cli("history", night.folder, "0008").stdout.splitlines()) == 4  # never measured


def test_a_simulated_run_is_never_compared_with_a_real_one(night):
    evaluate(night, 2023)
    del night.job["date"]
    night.keep("0001").simulate()
    night.simulate(seed=2)
    found = history(night.folder, "0001")
    assert [run["simulated"] for run in found["runs"]] == [False, True, True]
    assert [point["change_c"] is None for point in first_points(found)] == [True, True, False]
    assert cli("history", night.folder, "0001").stdout.count("SIMULATED") == 4
    assert cli("history", night.folder).stdout.count("SIMULATED") == 2


def test_a_point_not_taken_by_the_rules_is_no_baseline(night):
    whole = night.readings
    night.readings = [row for row in whole if row["cycle"] == "1"]
    evaluate(night, 2023)
    night.readings = whole
    evaluate(night, 2024)
    first, second = first_points(history(night.folder, "0001"))
    assert (first["verdict"], second["change_c"]) == ("incomplete", None)


def test_altered_and_unreadable_runs_are_skipped_with_a_warning(night):
    sound, altered, broken = (evaluate(night, year) for year in (2023, 2024, 2025))
    with closing(sqlite3.connect(altered / "journal.sqlite")) as db, db:
        db.execute("UPDATE record SET data = replace(data, '100.0417', '100.0317')")
    (broken / "journal.sqlite").write_bytes(b"not a database" * 100)
    (sound / "result.json").write_text("{}", encoding="utf-8")  # only the journal counts
    found = history(night.folder)
    assert [run["folder"] for run in found["runs"]] == [str(sound)]
    assert len(found["findings"]) == 2
    warnings = cli("history", night.folder).stderr
    assert str(altered) in warnings
    assert str(broken) in warnings


def test_users_text_is_not_markup(night):
    night.short("0001").scenario["sensor"] = {}
    night.rows[0]["serial"] = "[red]=1+1<b>../x"
    night.simulate()
    night.out.rename(night.folder / "[bold]#panic()")
    shown = cli("history", night.folder, "[red]=1+1<b>../x").stdout
    assert "[red]=1+1<b>../x" in shown
    assert "[bold]#panic()" in shown


def test_an_unknown_folder_or_serial_is_refused_and_an_empty_folder_is_not(night, tmp_path):
    assert history(tmp_path)["runs"] == []
    assert cli("history", tmp_path / "nowhere").exit_code == 2
    evaluate(night, 2023)
    assert cli("history", tmp_path, "1").exit_code == 2
