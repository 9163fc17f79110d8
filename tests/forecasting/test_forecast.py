"""Fits and central projections, against R's StMoMo and against the models' own equations."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import xlogy
from surfaces import counts, reference_rows, reference_surface, thinned, true_log_rates

import mortlib as ml
from mortlib.core._notes import Kind, collected_warnings, of_kind

MODELS = ["lee_carter", "cbd", "apc", "age_period"]
WOMEN, MEN = ml.datasets.denmark_surface("female"), ml.datasets.denmark_surface("male")
AGES, YEARS = np.arange(60, 90), np.arange(1990, 2015)


def steady():
    """Exact counts in which ln m falls by 0.02 a year at every age."""
    log_rates = -10.5 + 0.1 * AGES[:, None] - 0.02 * (YEARS - 1990)
    return counts(AGES, YEARS, log_rates, 1e5)


def changed(surface, factor=1, exposure=1):
    deaths, exposure = surface.deaths * factor * exposure, surface.exposure * exposure
    return ml.Surface(surface.ages, surface.years, deaths, exposure, surface.widths[-1])


def quietly(*arguments, **options):
    with collected_warnings():
        return ml.forecast(*arguments, **options)


@pytest.mark.parametrize("row", reference_rows("forecast.csv"), ids=lambda r: r.country + r.model)
def test_the_values_of_stmomo(row, request):
    surface = reference_surface(row, request)
    f, last = ml.forecast(surface, row.model), surface.years[-1]
    assert f.deviance == pytest.approx(row.deviance, abs=0.01)
    assert f.n_parameters == row.n_parameters
    assert (f.drift, f.sigma) == pytest.approx((row.drift_k, row.sigma_k), rel=1e-3)
    assert f.m(65, [last, last + 10]) == pytest.approx(
        [row.m65_last_year, row.m65_plus10], rel=1e-3
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("model", MODELS)
def test_exact_counts_give_back_their_rates_and_meet_the_constraints(model, seed):
    random = np.random.default_rng(seed)
    ages, years = AGES[: random.integers(4, 30)], YEARS[: random.integers(5, 25)]
    truth = true_log_rates(model, ages, years, random)
    f = quietly(counts(ages, years, truth, random.uniform(1e4, 1e6, truth.shape)), model)
    assert np.log(f.m(ages[:, None], years)) == pytest.approx(truth, abs=1e-6)
    p = f.parameters
    if model != "cbd":
        assert p["k"].sum() == pytest.approx(0, abs=1e-6)
    if model == "lee_carter":
        assert p["b"].sum() == pytest.approx(1)
    if model == "apc":
        assert [p["g"].sum(), p["g"] @ (p["g"].index - 1900)] == pytest.approx([0, 0], abs=1e-5)


def test_empty_cells_count_as_in_a_general_optimiser():
    small = thinned(MEN.select((60, 79), (1985, 2012)), 250, seed=1)
    holes = np.random.default_rng(2).random(small.deaths.shape) > 0.1
    small = changed(small, exposure=holes)
    D, E = small.deaths, small.exposure
    assert ((D == 0) & (E > 0)).sum() > 10

    def deviance(v):
        expected = E * np.exp(v[:20, None] + np.outer(v[20:40], v[40:]))
        return 2 * (xlogy(D, D) - xlogy(D, expected) - D + expected).sum()

    start = [*np.log(D.sum(1) / E.sum(1)), *np.ones(20), *np.linspace(0.3, -0.3, 28)]
    assert quietly(small).deviance == pytest.approx(minimize(deviance, start).fun, abs=0.01)


def test_a_closed_schemes_file_lacks_its_youngest_ages_in_later_years():
    rows = steady().to_frame()[["year", "age", "deaths", "exposure"]]
    closed = ml.read_surface(rows[rows["year"] - rows["age"] <= 1935])
    assert (closed.exposure[0] > 0).sum() == 6
    assert "Ages that a year lacks" in closed.notes[-1]
    with collected_warnings():
        assert ml.forecast(closed, "cbd").m(80, 2020) == pytest.approx(np.exp(-3.1))
    shorter = rows[(rows["year"] > 2000) | (rows["age"] <= 85)].astype({"age": str})
    shorter.loc[(shorter["year"] <= 2000) & (shorter["age"] == "85"), "age"] = "85+"
    with pytest.raises(ml.MortlibError, match="other ages in 2001 than in 1990"):
        ml.read_surface(shorter)
    assert ml.read_surface(shorter, ages=(60, 84)).deaths.shape == (25, 25)


def test_the_b_may_add_up_to_nearly_nothing():
    log_rates = -4 + np.outer(np.linspace(-1, 1.01, 30), np.linspace(0.2, -0.2, 25))
    f = quietly(counts(AGES, YEARS, log_rates, 1e5))
    assert np.log(f.m(AGES[:, None], YEARS)) == pytest.approx(log_rates, abs=1e-6)
    assert any("projected to rise at ages 60, 61" in note for note in f.notes)


@pytest.mark.parametrize("model", MODELS)
def test_a_steady_fall_goes_on_and_a_cohort_follows_the_diagonal(model):
    f = ml.forecast(steady(), model, to=2020)
    assert f.m(70, 2100) == pytest.approx(np.exp(-3.5 - 0.02 * 110), rel=1e-5)
    period, cohort = f.table(year=2030), f.table(cohort=1960)
    # The forces of ages 65 to 84 are geometric series, with ratios e^0.1 and e^0.08.
    for table, first, ratio in (period, -4.8, 0.1), (cohort, -4.7, 0.08):
        total = np.exp(first) * np.expm1(20 * ratio) / np.expm1(ratio)
        assert table.p(65, 20) == pytest.approx(np.exp(-total), rel=1e-5)
    k = np.arange(25)
    survival = np.exp(-np.exp(-4.7) * np.expm1(0.08 * k) / np.expm1(0.08))
    assert ml.annuity_due(cohort, 65, 0.03, 25) == pytest.approx(survival @ 1.03**-k, rel=1e-5)
    assert cohort.mx[[0, 40]] == pytest.approx([f.table(2020).mx[0], f.table(2060).mx[40]])
    assert f.table(cohort=1910).ages[0] == 80


def test_tables_work_with_the_rest_of_the_library():
    f = ml.forecast(MEN, ages=(55, 89))
    period, cohort = f.table(year=2013), f.table(cohort=1948)
    assert ml.decompose(period, cohort, [65, 75, 85]).gap == pytest.approx(
        cohort.e(65) - period.e(65)
    )
    assert ml.net_premium(cohort, 65, 0.03) < ml.net_premium(period, 65, 0.03)
    assert 0.08 < ml.fit(period, "gompertz", (60, 89)).law.k < 0.13
    assert cohort.scale(0.9).e(65) > cohort.regroup(range(65, 100, 5)).e(65)
    assert json.loads(json.dumps(f.to_dict(), allow_nan=False))["parameters"].keys() == {*"abk"}


@pytest.mark.parametrize("surface", [WOMEN, MEN])
def test_hidden_old_ages_and_age_groups_change_little(surface):
    """The yardstick is the same year's table from all the raw counts."""
    yearly = [surface.experience(t).regroup([0, 1, *range(5, 90, 5)]) for t in surface.years]
    columns = (np.column_stack([getattr(x, c) for x in yearly]) for c in ("deaths", "exposure"))
    grouped = ml.Surface(yearly[0].ages, surface.years, *columns, np.inf)
    single = ml.forecast(surface, ages=(0, 84))
    for year in 1980, 2000, 2012:
        assert single.table(year).e(85) == pytest.approx(
            surface.experience(year).table().e(85), rel=0.1
        )
    for line in {"year": 2030}, {"cohort": 1950}:
        expected = single.table(**line).e(65)
        assert ml.forecast(grouped).table(**line).e(65) == pytest.approx(expected, abs=0.15)
    with pytest.raises(ml.MortlibError, match="cannot use age groups such as 1-4"):
        ml.forecast(grouped, "apc")


def test_working_ages_give_no_life_expectancy():
    f = ml.forecast(MEN, ages=(30, 64))
    with pytest.warns(ml.MortlibWarning, match="No life expectancy is quoted"):
        f.table(2020).e(30)
    assert "Period" not in repr(f)
    with pytest.raises(ml.MortlibError, match="no age 65"):
        f.m(65, 2020)
    with pytest.raises(ml.MortlibError, match="No life expectancy"):
        f.chart("expectancy")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("shocked", [[2000, 2001], [2013, 2014], [1990]])
def test_excluded_years_have_no_effect(model, shocked):
    pandemic = changed(steady(), np.where(np.isin(YEARS, shocked), 1.3, 1))
    f = ml.forecast(pandemic, model, exclude=shocked)
    assert f.m(70, [2001, 2030]) == pytest.approx(np.exp([-3.72, -4.3]), rel=1e-5)
    assert f.sigma == pytest.approx(0, abs=1e-5)


def test_a_gap_counts_as_several_steps():
    k = np.array([0, -0.03, -0.04, -0.09, -0.08, -0.12])
    years = np.array([2000, 2001, 2002, 2005, 2006, 2007])
    surface = counts(AGES, years, -10.5 + 0.1 * AGES[:, None] + k, 1e5)
    with pytest.raises(ml.MortlibError, match="no counts for 2003, 2004"):
        ml.forecast(surface)
    f = ml.forecast(surface, "age_period", exclude=[2003, 2004])
    # Weighted least squares of the steps on their lengths, which is maximum likelihood.
    root = np.sqrt(np.diff(years))
    (drift,), (squares,), *_ = np.linalg.lstsq(root[:, None], np.diff(k) / root)
    sigma = np.sqrt(squares / 4)
    assert (f.drift, f.sigma, f.drift_stderr) == pytest.approx((drift, sigma, sigma / 7**0.5))


def test_a_shock_in_the_last_year_is_pointed_out():
    with pytest.warns(ml.MortlibWarning, match="from 2011 to 2012, which may distort the drift"):
        ml.forecast(changed(MEN, np.where(MEN.years == 2012, 1.2, 1)), ages=(55, 89))


@pytest.mark.parametrize("end", [0, -1])
def test_part_of_a_year_at_either_end_is_pointed_out(end):
    part = changed(steady(), exposure=np.where(YEARS[end] == YEARS, 0.25, 1))
    with pytest.warns(ml.MortlibWarning, match=f"{YEARS[end]}, which has only 25% of the exposure"):
        ml.forecast(part)
    assert not ml.forecast(part, exclude=YEARS[end]).cautions


def test_a_fit_that_ends_in_the_pandemic_is_pointed_out():
    surface = ml.Surface(AGES, YEARS + 7, steady().deaths, steady().exposure)
    with pytest.warns(ml.MortlibWarning, match="rests on 2021, when COVID-19"):
        ml.forecast(surface)
    assert not ml.forecast(surface, exclude=[2020, 2021]).cautions


@pytest.mark.parametrize("seed", range(10))
def test_lee_carter_in_a_pension_scheme_is_warned_of(seed):
    """With about 1,000 deaths a year for ten years, b and k mostly fit noise."""
    random = np.random.default_rng(seed)
    truth = true_log_rates("age_period", AGES, YEARS[:10], random)
    f = quietly(counts(AGES, YEARS[:10], truth, 600, random))
    assert f.model == "age_period" or of_kind(f.cautions, Kind.VAGUE_TREND)


def test_a_line_through_all_ages_is_warned_of():
    with pytest.warns(ml.MortlibWarning, match="does not follow the last 3 years fitted: at age 0"):
        ml.forecast(MEN, "cbd")


@pytest.mark.parametrize("seed", range(12))
def test_small_populations_are_near_the_large_one_or_warned_of(seed):
    whole, model = (WOMEN, MEN)[seed % 2], ("lee_carter", "apc", "age_period")[seed % 3]
    with collected_warnings() as doubts:
        small = ml.forecast(thinned(whole, (10, 30, 100, 200)[seed % 4], seed), model)
        e = small.expectancy(0, year=2030)
    truth = quietly(whole, model).table(2030).e(0)
    assert 0 < e.low < e.high < 121
    assert doubts or (e.low < truth < e.high and abs(e.value - truth) < 4)
    assert any("share their parameters" in note for note in small.notes)


def test_without_a_maximum_the_simplest_model_is_used():
    deaths = np.full((4, 8), 30.0)
    deaths[0] = [240, 0, 0, 0, 0, 0, 0, 0]  # Lee-Carter can fit this only in the limit.
    f = quietly(ml.Surface(range(60, 64), range(2000, 2008), deaths, np.full((4, 8), 1e3)))
    assert f.model == "age_period"
    assert "too few to determine the Lee–Carter model" in f.cautions[0]


def test_amounts_of_money():
    lives = MEN.select((55, 89), (1990, 2012))
    money = changed(lives, exposure=5000)
    with pytest.warns(ml.MortlibWarning, match="amounts of money"):
        ml.forecast(money)
    expected = ml.forecast(lives).band(ages=70, years=2020).to_numpy()
    found = ml.forecast(money, dispersion=5000).band(ages=70, years=2020).to_numpy()
    assert found == pytest.approx(expected)
    tested = ml.backtest(money, holdout=5, dispersion=5000).to_frame()
    assert list(tested["actual"]) == pytest.approx(money.deaths.sum(axis=0)[-5:])


def test_records_with_little_data_give_a_vague_trend():
    records = ml.datasets.denmark_diabetes()
    f = quietly(records, "cbd", ages=(50, 95))
    assert f.deviance == quietly(records.surface(), "cbd", ages=(50, 95)).deviance
    assert of_kind(f.cautions, Kind.VAGUE_TREND)


def test_all_the_ages_of_the_human_mortality_database(samples):
    files = samples / "POL.Deaths_1x1.txt", "female", samples / "POL.Exposures_1x1.txt"
    surface = ml.read_surface(*files, years=(1990, 2019))
    assert (surface.exposure == 0).any()
    raw = surface.experience(2019).table().e(0)
    assert ml.forecast(surface).table(2019).e(0) == pytest.approx(raw, abs=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ml.forecast(ml.datasets.denmark()), "by age and year, not Experience"),
        (lambda: ml.forecast(MEN, "arima"), "Unknown model 'arima'. Choose from: lee_carter"),
        (lambda: ml.forecast(MEN, years=(2009, 2012)), "Too few years.* gives 4"),
        (lambda: ml.forecast(MEN, to=2012), "forecast to must be a whole number from 2013"),
        (lambda: ml.forecast(MEN, exclude=2020), "Cannot exclude 2020: the data cover 1974-2012"),
        (lambda: ml.forecast(MEN, ages=(65, 65)), "two ages or more"),
        (lambda: ml.forecast(changed(MEN, MEN.years != 1980)), "no deaths for 1980"),
        (lambda: ml.forecast(changed(MEN, 1, MEN.years != 1980)), "no counts for 1980"),
        (lambda: ml.forecast(steady()).table(), "either year.*or cohort"),
        (lambda: ml.forecast(steady()).table(2020, cohort=1950), "either year.*or cohort"),
        (lambda: ml.forecast(steady()).table(1980), "year must be a whole number from 1990"),
        (lambda: ml.forecast(steady()).table(cohort=1850), "cohort must be a whole number"),
        (lambda: ml.forecast(steady()).m(65.5, 2020), "no age 65.5"),
        (lambda: ml.forecast(steady()).band(years=2000), "after the last one fitted, 2014"),
        (lambda: ml.forecast(steady()).band(95), "level must be between 0 and 1"),
        (lambda: ml.forecast(steady()).expectancy(year=2000), "after the last one fitted, 2014"),
        (lambda: ml.backtest(steady(), holdout=22), "needs 5 years to fit"),
    ],
)
def test_errors_name_their_cause(call, message):
    with pytest.raises(ml.MortlibError, match=message):
        call()
