"""Fits against SciPy's Nelder-Mead on the same deviance, and 78 against 780 populations.

Run with: python benchmarks/fitting.py
"""

import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import xlogy

import mortlib as ml


def seconds(function, repeat=30):
    return min(timeit.repeat(function, number=1, repeat=repeat))


def nelder_mead(data, law, ages):
    """Default settings, log scales and a textbook start: what a careful user would write."""
    x = np.arange(ages[0], ages[1] + 1)
    deaths, exposure = data.deaths[x], data.exposure[x]
    saturated = np.sum(xlogy(deaths, deaths) - deaths)

    def deviance(p):
        rate = np.exp(p[0] + p[1] * x) * (np.expm1(p[1]) / p[1])
        expected = exposure * (rate + np.exp(p[2]) if law == "makeham" else rate)
        return 2 * (saturated + expected.sum() - deaths @ np.log(expected))

    start = [np.log(5e-5), 0.09, np.log(5e-4)][: 3 if law == "makeham" else 2]
    return minimize(deviance, start, method="Nelder-Mead").fun


def against_nelder_mead():
    for law, ages in ("gompertz", (40, 90)), ("makeham", (30, 90)):
        for sex in "female", "male":
            arguments = ml.datasets.denmark(2012, sex), law, ages
            ours, theirs = (seconds(partial(f, *arguments)) for f in (ml.fit, nelder_mead))
            print(
                f"{law:9}{sex:7} {ours * 1e3:5.2f} ms, Nelder-Mead {theirs * 1e3:5.2f} ms: "
                f"{theirs / ours:.1f} times faster; deviance {ml.fit(*arguments).deviance:.2f} "
                f"against {nelder_mead(*arguments):.2f}"
            )


def whole_life():
    data = ml.datasets.denmark(2012, "male")
    for law in "siler", "thiele", "heligman_pollard":
        print(f"{law:17}{seconds(partial(ml.fit, data, law), 3):.3f} s")


def many():
    counts, times = pd.read_csv(ml.datasets.path("denmark")), []
    with tempfile.TemporaryDirectory() as folder:
        for copies in 1, 10:
            path = Path(folder, f"{copies}.csv")
            regions = [counts.assign(region=f"copy {i}") for i in range(copies)]
            pd.concat(regions).to_csv(path, index=False)
            job = partial(ml.fit_many, path, "makeham", (30, 90), progress=False)
            times.append(seconds(job, 2))
            print(f"read and fit {78 * copies} populations: {times[-1]:.2f} s")
    print(f"ten times the populations take {times[1] / times[0]:.1f} times as long")


if __name__ == "__main__":
    against_nelder_mead()
    whole_life()
    many()
