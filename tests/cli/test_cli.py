"""The commands that analyse a file."""

import codecs
import io
import json
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import mortlib as ml
from mortlib.cli import main

POLAND, DENMARK = (str(ml.datasets.path(name)) for name in ("poland_2009", "denmark"))
WOMEN = [DENMARK, "--year", "2012", "--sex", "female"]


def run(*arguments, status=0):
    result = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def as_json(*arguments):
    return json.loads(run(*arguments, "--format", "json").stdout)


def as_frame(*arguments):
    return pd.read_csv(io.StringIO(run(*arguments, "--format", "csv").stdout))


def test_table_prints_every_row_and_notes_go_to_standard_error():
    result = run("table", POLAND)
    assert "2281869" in result.stdout
    assert "not closed" in result.stderr
    assert "not closed" not in result.stdout


def test_table_as_csv_and_json():
    published = pd.read_csv(POLAND)
    assert (as_frame("table", POLAND)[published.columns] == published).all(axis=None)
    assert as_json("table", POLAND)["ex"][65] == 14.74
    assert as_json("table", *WOMEN)["widths"][-1] is None
    assert as_frame("table", POLAND, "--close", "kannisto")["age"].max() == 120


def test_fit():
    fit = as_json("fit", *WOMEN, "--law", "gompertz", "--ages", "40-90")
    assert fit["deviance"] == pytest.approx(152.93, abs=0.005)
    assert (fit["converged"], list(fit["params"]), list(fit["stderr"])) == (True, *[["B", "k"]] * 2)
    assert as_json("fit", POLAND, "--law", "gompertz", "--ages", "40+")["stderr"] is None


def test_a_bound_is_set_and_reported():
    result = run("fit", *WOMEN, "--law", "gompertz", "--bound", "k=:0.05", "--format", "csv")
    assert "k is on its bound, 0.05" in result.stderr


def test_several_laws_are_compared():
    ranking = as_frame("fit", *WOMEN, "--law", "heligman_pollard,siler")
    assert ranking["deviance"].tolist() == pytest.approx([224.92, 244.05], abs=0.005)


def test_fit_all():
    arguments = "fit", DENMARK, "--law", "gompertz", "--ages", "40-90", "--all", "--year", 2012
    assert as_frame(*arguments)["deviance"].tolist() == pytest.approx([152.93, 118.01], abs=0.005)
    assert as_json(*arguments)["sex"] == ["female", "male"]
    assert "152.9" in run(*arguments).stdout


def test_graduate():
    arguments = "graduate", *WOMEN, "--method", "whittaker", "--ages", "1-98", "--order", 3
    assert as_json(*arguments)["smoothing"] == pytest.approx(40399.22, rel=0.005)
    assert as_json(*arguments, "--smoothing", 40399.22)["edf"] == pytest.approx(13.26676, abs=1e-4)
    assert as_frame(*arguments, "--smoothing", "gcv")["age"].tolist() == list(range(1, 99))


def test_a_method_s_own_options():
    options = "--method", "moving_average", "--option", "weights=1,2,1", "--ages", "60-62"
    middle = as_frame("graduate", POLAND, *options)["qx"][1]
    assert middle == pytest.approx((0.01958 + 2 * 0.02097 + 0.02244) / 4)


def test_mixture():
    mixture = as_json("mixture", POLAND, "--components", "gompertz,weibull")
    assert mixture["chi2"] <= 477.90 * 1.001
    assert mixture["df"] == 101 - 1 - 5


def test_report(tmp_path):
    run("report", POLAND, "-o", tmp_path / "r.html", "--title", "A <title>", "--laws", "gompertz")
    assert "A &lt;title&gt;" in (tmp_path / "r.html").read_text("utf-8")


def test_catalogues():
    assert "heligman_pollard" in run("laws").stdout
    assert "spencer21" in run("methods").stdout


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_exported_table_reads_back(tmp_path, suffix):
    output = tmp_path / f"table.{suffix}"
    assert run("table", *WOMEN, "-o", output).stdout == ""
    original = ml.datasets.denmark(2012, "female").table()
    assert ml.read(output).e([0, 65, 99]) == pytest.approx(original.e([0, 65, 99]))


def test_text_stays_text_in_spreadsheets(tmp_path):
    rows = pd.read_csv(DENMARK).query("year == 2012")
    rows["region"] = rows.pop("sex").map({"female": "=1+1", "male": "@north"})
    rows.to_csv(tmp_path / "in.csv", index=False)
    arguments = "fit", tmp_path / "in.csv", "--law", "gompertz", "--all"
    assert as_frame(*arguments)["region"].tolist() == ["'=1+1", "'@north"]
    run(*arguments, "-o", tmp_path / "out.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_an_input_is_never_overwritten_and_a_failure_keeps_the_old_output(tmp_path):
    source, output = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("age,qx\n0,0.5\n1,1\n")
    output.write_text("earlier")
    assert "is an input" in run("table", source, "-o", tmp_path / "." / "in.csv", status=2).stderr
    run("fit", source, "--law", "siler", "-o", output, status=2)
    assert (source.read_text(), output.read_text()) == ("age,qx\n0,0.5\n1,1\n", "earlier")


def test_a_contradiction_is_warned_of_once(tmp_path):
    damaged = tmp_path / "scan.csv"
    damaged.write_text(ml.datasets.path("poland_2009").read_text().replace("0.00604", "0.00804"))
    assert run("table", damaged).stderr.count("0.00804") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["table", "missing.csv"], "missing.csv"),
        (["table", DENMARK], "78 populations"),
        (["table", POLAND, "-o", "out.doc"], ".csv, .json or .xlsx"),
        (["table", POLAND, "-o", "out.csv", "--format", "json"], "does not match"),
        (["fit", POLAND, "--law", "gomperz"], "Choose from: gompertz"),
        (["fit", POLAND, "--law", "gompertz", "--ages", "old"], "40-90"),
        (["fit", POLAND, "--law", "gompertz", "--ages", "90-40"], "first and a last age"),
        (["fit", DENMARK, "--law", "siler", "--all", "--ages", "1-2"], "Too few ages"),
        (["graduate", POLAND, "--method", "king", "--order", "2"], "order"),
        (["graduate", POLAND, "--method", "king", "--option", "ages=3"], "ages"),
    ],
)
def test_bad_input_gets_a_short_message_and_status_2(arguments, message):
    result = run(*arguments, status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_letters_survive_redirection_and_a_csv_file_is_marked_for_excel(tmp_path):
    regions = ["Łódzkie", "Śląskie"]
    rows = [
        f"{r},{x},{round(300 * 1.09 ** (x - 60))},20000" for r in regions for x in range(60, 70)
    ]
    file, saved = tmp_path / "regions.csv", tmp_path / "fits.csv"
    file.write_text("\n".join(["region,age,deaths,exposure", *rows]), "utf-8")
    fit = ["fit", file, "--all", "--law", "gompertz"]
    piped = subprocess.run(
        [sys.executable, "-m", "mortlib", *fit, "--format", "csv"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},  # as on Windows in western Europe
        capture_output=True,
        check=True,
    )
    assert pd.read_csv(io.BytesIO(piped.stdout))["region"].tolist() == regions
    run(*fit, "-o", saved)
    assert saved.read_bytes().startswith(codecs.BOM_UTF8 + b"region,")
    assert pd.read_csv(saved)["region"].tolist() == regions


@pytest.mark.parametrize(
    "command",
    [("fit", "--law", "gompertz"), ("graduate", "--method", "whittaker")],
    ids=lambda command: command[0],
)
def test_deaths_in_money(command, tmp_path):
    counts = ml.datasets.denmark(2012, "female").to_frame()[["age", "deaths", "exposure"]][40:91]
    counts.to_csv(lives := tmp_path / "lives.csv", index=False)
    (counts * [1, 10_000, 10_000]).to_csv(money := tmp_path / "money.csv", index=False)
    assert any("--dispersion" in note for note in as_json(*command, money)["notes"])
    expected = pytest.approx(as_json(*command, lives)["stderr"], rel=1e-4)
    assert as_json(*command, money, "--dispersion", 10_000)["stderr"] == expected
    assert "estimated" in " ".join(as_json(*command, money, "--dispersion", "estimate")["notes"])


def test_forecast_gives_rates_tables_and_a_backtest():
    men = ["forecast", DENMARK, "--sex", "male", "--model", "cbd", "--ages", "55-89"]
    rates = as_frame(*men, "--to", 2022).set_index(["year", "age"])
    assert rates.loc[(2022, 65), "mx"] == pytest.approx(0.012678216, rel=1e-3)  # R's StMoMo
    assert len(rates) == 10 * 35
    cohort = as_frame(*men, "--cohort", 1957).set_index("age")
    assert cohort.loc[65, "mx"] == pytest.approx(0.012678216, rel=1e-3)
    found = as_json(*men, "--years", "1990-2010", "--exclude", 1995, "--exclude", "2000,2001-2002")
    assert set(range(1990, 2011)) - set(found["years"]) == {1995, 2000, 2001, 2002}
    assert list(as_frame(*men, "--backtest", 3)["year"]) == [2010, 2011, 2012]
    assert "They leave out a wrong model" in run(*men).stderr
    assert "--years" in run(*men, "--year", 2012, status=2).stderr
    assert "only one of" in run(*men, "--period", 2020, "--cohort", 1950, status=2).stderr
    assert "range of years" in run(*men, "--exclude", "covid", status=2).stderr


def test_graduate_smooths_over_years_on_request():
    men = [DENMARK, "--sex", "male", "--ages", "50-95", "--years", "1990-2012"]
    found = as_json("graduate", *men, "--method", "whittaker")
    assert found["smoothing"] == pytest.approx([9445.25, 860.972], rel=0.01)  # R's WH
