"""Bands and back-tests, on simulated data whose model is true."""

import numpy as np
import pytest
from scipy import stats
from surfaces import counts, true_log_rates

import mortlib as ml
from mortlib.core._notes import collected_warnings

MEN = ml.datasets.denmark_surface("male")
AGES, YEARS = np.arange(70, 80), np.arange(1990, 2025)


@pytest.mark.parametrize("model", ["lee_carter", "cbd", "apc"])
def test_bands_cover_at_their_level_when_the_model_is_true(model):
    """Fit 15 years and look 20 ahead, where over half of the variance is the drift's."""
    random, trials, covered = np.random.default_rng(0), 1000, {0.8: [], 0.95: []}
    for seed in range(trials):
        truth = true_log_rates(model, AGES, YEARS, random)
        past = counts(AGES, YEARS[:15], truth[:, :15], 1e6, random)
        with collected_warnings():
            f = ml.forecast(past, model, simulations=1000, seed=seed)
        future = np.exp(truth[2, [15, 34]])
        for level, hits in covered.items():
            band = f.band(level, ages=72, years=YEARS[[15, 34]])
            hits.append((band["lower"] < future) & (future < band["upper"]))
    for level, hits in covered.items():
        three_errors = 3 * np.sqrt(level * (1 - level) / trials)
        assert np.mean(hits, axis=0) == pytest.approx([level, level], abs=three_errors)


def test_the_band_is_students_interval_for_a_random_walk():
    f = ml.forecast(MEN, "cbd", ages=(55, 89), years=(2001, 2012), simulations=20_000)
    steps = np.diff(np.log(f.m(60, f.years)))
    half = stats.t.ppf(0.975, 10) * steps.std(ddof=1) * np.sqrt(25 + 25**2 / 11)
    band = f.band(ages=60, years=2037).iloc[0]
    found = np.log(band[["lower", "upper"]] / band["mx"]).to_numpy()
    assert found == pytest.approx([-half, half], rel=0.04)


def test_an_age_with_no_trend_still_has_the_error_of_its_own_parameters():
    """With b = 0, the band is that of a Poisson regression of the age's deaths on k."""
    k = -0.02 * np.arange(20) + 1e-3 * (-1) ** np.arange(20)
    log_rates = -4 + np.outer(np.arange(10) > 0, k)
    f = ml.forecast(counts(AGES, YEARS[:20], log_rates, 1e4), simulations=20_000)
    ahead = k[-1] + 10 * np.diff(k).mean()
    variance = (1 + (ahead - k.mean()) ** 2 / k.var()) / (20 * 1e4 * np.exp(-4))
    band = f.band(ages=70, years=2019).iloc[0]
    assert np.log(band["upper"] / band["mx"]) == pytest.approx(1.96 * variance**0.5, rel=0.04)


def test_the_seed_alone_decides_the_paths():
    def band(**options):
        return ml.forecast(MEN, ages=(55, 89), **options).band(ages=65, years=2030)

    assert band().equals(band(to=2100))
    assert not band().equals(band(seed=1))


def test_an_expectancys_band_is_that_of_the_simulated_tables():
    f = ml.forecast(MEN, "apc", ages=(55, 89), simulations=199)
    e = f.expectancy(65, 0.9, cohort=1950)
    each = [table.e(65) for table in f.simulate(cohort=1950)]
    assert [e.low, e.high] == pytest.approx(np.sort(each)[[9, 189]])
    assert e.low < e.value == f.table(cohort=1950).e(65) < e.high


def test_a_backtest_sees_only_the_earlier_years():
    test = ml.backtest(MEN, "lee_carter", 10, ages=(55, 89), exclude=[1990, 2005])
    f = ml.forecast(MEN, ages=(55, 89), years=(1974, 2002), exclude=1990)
    later, kept = MEN.select((55, 89), (2003, 2012)), np.arange(2003, 2013) != 2005
    actual = later.deaths[:, kept]
    expected = (later.exposure * f.m(later.ages[:, None], later.years))[:, kept]
    assert test.ratio == pytest.approx(actual.sum() / expected.sum())
    assert test.error == pytest.approx(np.abs(actual - expected).sum() / expected.sum())
    assert list(test.to_frame()["year"]) == list(later.years[kept])
    assert test.chart().curves[-1].y == pytest.approx(100 * actual.sum(0) / expected.sum(0))


def test_a_backtest_covers_a_true_model_and_exposes_a_change_of_trend():
    random, true, broken = np.random.default_rng(1), [], []
    for seed in range(100):
        truth = true_log_rates("lee_carter", AGES, YEARS[:25], random)
        turn = np.maximum(np.arange(25) - 19, 0) * -0.08
        for found, log_rates in (true, truth), (broken, truth + turn):
            with collected_warnings():
                surface = counts(AGES, YEARS[:25], log_rates, 5e4, random)
                found.append(ml.backtest(surface, holdout=5, simulations=400, seed=seed).coverage)
    assert np.mean(true) == pytest.approx(0.95, abs=0.04)
    assert np.mean(broken) < 0.4


@pytest.mark.parametrize("kind", ["rate", "expectancy", "index"])
def test_a_fan_shows_the_forecasts_own_figures(kind):
    f = ml.forecast(MEN, to=2030, ages=(55, 89))
    band, _, central, *_ = f.chart(kind, 70).curves
    expected = {
        "rate": f.m(70, 2030),
        "expectancy": f.table(2030).e(70),
        "index": f.parameters["k"][2012] + 18 * f.drift,
    }
    assert central.y[-1] == pytest.approx(expected[kind])
    assert band.y[-1] < central.y[-1] < band.upper[-1]
