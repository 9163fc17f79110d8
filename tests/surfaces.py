"""Surfaces for tests: those of the reference values, and simulated ones whose truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd

import mortlib as ml


def reference_rows(name):
    return list(pd.read_csv(Path(__file__).parent / "reference" / name).itertuples())


def reference_surface(row, request):
    ages, years = (tuple(map(int, span.split("-"))) for span in (row.ages, row.years))
    if row.country == "DNK":
        return ml.datasets.denmark_surface(row.sex).select(ages, years)
    folder = request.getfixturevalue("samples")
    deaths, exposure = folder / "POL.Deaths_1x1.txt", folder / "POL.Exposures_1x1.txt"
    return ml.read_surface(deaths, row.sex, exposure, ages, years)


def true_log_rates(model, ages, years, random):
    """ln m under a model whose indexes are random walks with drift."""
    z, count = (ages - ages.mean())[:, None], len(years)
    level = -3.3 + 0.1 * z + random.normal(-0.015, 0.025, count).cumsum()
    if model == "lee_carter":
        return -3.3 + 0.1 * z + (1 - z / np.ptp(ages)) * (level[0] - level[0, 0])
    if model == "cbd":
        return level + z * random.normal(0.0003, 0.001, count).cumsum()
    if model == "apc":
        born = years - ages[:, None]
        return level + random.normal(0.002, 0.015, np.ptp(born) + 1).cumsum()[born - born.min()]
    return level


def counts(ages, years, log_rates, exposure, random=None):
    """Poisson deaths, or without a generator exactly the expected ones."""
    exposure = np.broadcast_to(exposure, log_rates.shape)
    expected = exposure * np.exp(log_rates)
    return ml.Surface(ages, years, random.poisson(expected) if random else expected, exposure)


def thinned(surface, divisor, seed):
    """A simulated population with the same rates, and a fraction of the people."""
    deaths = np.random.default_rng(seed).poisson(surface.deaths / divisor)
    exposure = surface.exposure / divisor
    return ml.Surface(surface.ages, surface.years, deaths, exposure, surface.widths[-1])
