"""The forecast section of a report by year."""

import pytest
from browsing import overflow, visit
from surfaces import thinned

import mortlib as ml
from mortlib.reporting._analysis import report_html

DENMARK, MEN = ml.datasets.path("denmark"), ml.datasets.denmark_surface("male")
QUICK = {"laws": ["gompertz"], "progress": False}


def test_it_has_the_librarys_figures_and_draws_its_heat_map(page, tmp_path):
    options = {"sex": "male", "forecast": 2040, "model": "cbd", "exclude": [1995], "interest": 0.03}
    visit(page, ml.report(DENMARK, tmp_path / "r.html", by="year", **options, **QUICK).as_uri())
    f = ml.forecast(MEN, "cbd", ages=(50, 98), exclude=1995)
    e, price = f.expectancy(65, year=2040), ml.annuity_due(f.table(cohort=1948), 65, 0.03)
    said = f"{e.value:.1f} years on the rates of 2040 (95% band {e.low:.1f}–{e.high:.1f})"
    assert said in page.inner_text("#findings")
    assert f"their pension of 1 a year is worth {price:.2f}" in page.inner_text("#findings")
    text = page.inner_text("#forecast")
    ratio = ml.backtest(MEN, "cbd", ages=(50, 98), exclude=1995).ratio
    for words in f"{price:.2f}", f"were {ratio:.0%} of its forecast", "They leave out", "1995":
        assert words in text
    assert page.locator("#forecast .heatmaplayer image").count() == 1
    page.set_viewport_size({"width": 375, "height": 800})
    page.wait_for_function("document.querySelector('#forecast svg').clientWidth < 375")
    assert overflow(page) <= 0
    assert page.problems == []


def test_it_comes_only_on_request():
    assert 'id="forecast"' not in report_html(MEN.select(years=(2010, 2012)), by="year", **QUICK)


def test_a_smaller_population_gets_the_simpler_model():
    page = report_html(thinned(MEN.select(years=(1990, 2012)), 50, 0), forecast=2050, **QUICK)
    assert "The Age–period model is fitted" in page


def test_the_backtest_keeps_its_own_cautions():
    """Danish men's mortality hardly changed from 1974 to 1988."""
    page = report_html(
        MEN.select((55, 95), (1974, 1995)), forecast=2010, model="lee_carter", **QUICK
    )
    assert "Of the earlier fit: There are too few deaths to give each age its own trend" in page


def test_years_of_birth_are_not_taken_for_calendar_years():
    rows = MEN.select((55, 89), (2000, 2012)).to_frame()[["year", "age", "deaths", "exposure"]]
    with pytest.raises(ml.MortlibError, match="these data are by year of birth"):
        report_html(rows.rename(columns={"year": "cohort"}), forecast=2030, **QUICK)


def test_working_ages_get_a_death_rate():
    page = report_html(MEN.select((30, 60), (1990, 2012)), forecast=2030, **QUICK)
    assert "the death rate at 60 in 2030 is" in page


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (ml.datasets.denmark_diabetes(), "hardly fix the trend"),
        (MEN.select(years=(2010, 2012)), "Too few years"),
    ],
)
def test_it_is_left_out_with_the_reason(data, reason):
    with pytest.warns(ml.MortlibWarning, match=f"Forecast left out.*{reason}"):
        assert "If the trend goes on" not in report_html(data, forecast=2030, **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forecast": 2040, "by": "sex"}, "report by year, not by sex"),
        ({"model": "cbd"}, "are for a forecast"),
        ({"forecast": 2040, "model": "arima"}, "Unknown model"),
        ({"forecast": True}, "year of the forecast"),
    ],
)
def test_bad_options_stop_it(options, message):
    with pytest.raises(ml.MortlibError, match=message):
        report_html(MEN, **options)
