"""Forecasts and smooth surfaces: speed against other programs, growth, and the bands' coverage.

The rival smoothers are no dependencies of mortlib. Put them in a folder of their own:

    python -m pip install --target ../rival whsmooth insurance-whittaker
    python benchmarks/forecasting.py ../rival

Without them the rest is still measured. It all takes about 20 minutes, most of it for the rivals
and the coverage. Set OPENBLAS_NUM_THREADS=1 for steady figures.
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from graduation import fastest
from scipy.optimize import minimize
from scipy.special import xlogy

import mortlib as ml

sys.path += [str(Path(__file__).parents[1] / "tests"), *sys.argv[1:]]
from surfaces import counts, true_log_rates

WOMEN = ml.datasets.denmark_surface("female").select((0, 98))
MODELS = "lee_carter", "cbd", "apc"


def lbfgs(surface, **options):
    """Lee-Carter's deviance and its gradient, from the start at which all ages improve alike."""
    D, E = surface.deaths, surface.exposure
    n, constant = len(D), 2 * (xlogy(D, D / E) - D).sum()

    def deviance(v):
        b, k = v[n : 2 * n], v[2 * n :]
        log_rates = v[:n, None] + np.outer(b, k)
        expected = E * np.exp(log_rates)
        slopes = 2 * (expected - D)
        value = constant + 2 * (expected - D * log_rates).sum()
        return value, np.concatenate([slopes.sum(axis=1), slopes @ k, b @ slopes])

    a = np.log(D.sum(axis=1) / E.sum(axis=1))
    start = [*a, *np.ones(n), *np.log(D.sum(axis=0) / (np.exp(a) @ E))]
    return minimize(deviance, start, jac=True, method="L-BFGS-B", options=options).fun


def lee_carter():
    print("Lee-Carter, Danish women, 99 ages by 39 years")
    jobs = {
        "ml.forecast": lambda: ml.forecast(WOMEN).deviance,
        "L-BFGS-B, default settings": partial(lbfgs, WOMEN),
        "L-BFGS-B, to convergence": partial(lbfgs, WOMEN, ftol=1e-12),
    }
    times = fastest(*jobs.values(), rounds=10)
    for (name, job), ms in zip(jobs.items(), times, strict=True):
        print(f"  {name:27} {ms:6.1f} ms  ratio {ms / times[0]:4.1f}  deviance {job():.3f}")
    (ms,) = fastest(lambda: ml.forecast(WOMEN).band(), rounds=3)
    print(f"  With the bands of all ages for 30 years: {ms:.0f} ms")


def smoothed(surface):
    g = ml.graduate(surface)
    return g.smoothing, g.mx, g.edf, g.stderr


def whittaker():
    """The rivals smooth raw log rates by least squares, which needs no inner iteration."""
    rivals = {}
    try:
        import insurance_whittaker
        import whsmooth

        rivals["whsmooth"] = whsmooth.WhittakerHenderson2D(lam="reml").fit
        rivals["insurance-whittaker"] = insurance_whittaker.WhittakerHenderson2D().fit
    except ImportError:
        print("The rivals are not installed; the top of this file says how to get them.")
    print("Whittaker-Henderson with REML, Danish women")
    for surface in (
        WOMEN.select((60, 89), (1993, 2012)),
        WOMEN.select((40, 89), (1983, 2012)),
        WOMEN,
    ):
        (ours,) = fastest(partial(smoothed, surface), rounds=5)
        print(f"  {surface.deaths.shape}: mortlib {ours:.0f} ms")
        weights = np.maximum(surface.deaths, 0.5)
        times = {}
        for name, fit in rivals.items():
            job = partial(fit, np.log(weights / surface.exposure), weights)
            (times[name],) = fastest(job, rounds=1)
            print(f"    {name} {times[name]:.0f} ms, ratio {times[name] / ours:.0f}")
        if (
            surface.deaths.size > 1000
        ):  # Only the fastest goes on, since the rest take many minutes.
            rivals = {name: rivals[name] for name in sorted(times, key=times.get)[:1]}


def growth():
    print("Simulated counts at 40 ages: milliseconds, and the multiple of the first")
    random, ages, surfaces = np.random.default_rng(0), np.arange(50, 90), []
    for size in 50, 100, 200, 400, 800:
        waves = 0.1 * np.sin(np.arange(size) / 5 - ages[:, None] / 8)
        log_rates = -10 + 0.1 * ages[:, None] - np.linspace(0, 1, size) + waves
        surfaces.append(counts(ages, 1000 + np.arange(size), log_rates, 3e4, random))
    print(f"  {'years':10}", *(f"{len(s.years):14}" for s in surfaces))
    jobs = {model: partial(ml.forecast, model=model) for model in MODELS} | {"whittaker": smoothed}
    for name, job in jobs.items():
        times = fastest(*(partial(job, surface) for surface in surfaces), rounds=3)
        print(f"  {name:10}", *(f"{ms:7.0f} ({ms / times[0]:4.1f})" for ms in times))


def old_ages():
    """The yardstick is the same year's table of raw rates, at all ages."""
    print("Danish ages hidden from a forecast: error in the expectancy at that age, in years")
    for end in 80, 85, 90, 95:
        errors = []
        for sex in "female", "male":
            surface = ml.datasets.denmark_surface(sex)
            f = ml.forecast(surface, ages=(55, end - 1))
            errors += [f.table(t).e(end) - surface.experience(t).table().e(end) for t in f.years]
        rms = np.sqrt(np.mean(np.square(errors)))
        print(f"  from {end}: mean {np.mean(errors):+.2f}, RMS {rms:.2f}")


def coverage(trials=2000):
    print(f"95% bands at age 65, in {trials} simulated populations: 1, 10 and 30 years ahead")
    ages, years, ahead = np.arange(60, 80), np.arange(1990, 2040), np.array([20, 29, 49])
    for exposure in 1e6, 3e4, 3e3:
        for model in MODELS:
            random, hits = np.random.default_rng(0), []
            for seed in range(trials):
                truth = true_log_rates(model, ages, years, random)
                past = counts(ages, years[:20], truth[:, :20], exposure, random)
                f = ml.forecast(past, model, simulations=1000, seed=seed)
                band, m = f.band(ages=65, years=years[ahead]), np.exp(truth[5, ahead])
                hits.append((band["lower"] < m) & (m < band["upper"]))
            shares = (f"{share:.1%}" for share in np.mean(hits, axis=0))
            print(f"  {exposure:9,.0f} lives at each age, {model:10}", *shares, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ml.MortlibWarning)
    lee_carter()
    whittaker()
    growth()
    old_ages()
    coverage()
