"""The four-component search against random starts, each followed downhill by the same solver.

Run with: python benchmarks/mixtures.py [STARTS]
"""

import sys
import time

import numpy as np

import mortlib as ml
from mortlib.laws import Gamma, Gompertz, Lognormal, Mixture, Weibull


def random_mixture(rng):
    """The four families in random order: one for the old, and three at any age."""
    centres = np.append(rng.uniform(70, 90), 90 * rng.uniform(0.03, 1, 3) ** 2)
    spreads = np.minimum(rng.uniform(3, 15, 4) / centres, 2)
    spreads[0] = 0.15
    order = rng.permutation(4)
    (a, b, c, d), (r, s, t, u) = centres[order], spreads[order]
    parts = [
        Gompertz(np.exp(-1 / r) / (r * a), 1 / (r * a)),
        Weibull(1 / s, b),
        Gamma(t**-2, c * t * t),
        Lognormal(np.log(d), u),
    ]
    return Mixture(parts, np.array([0.91, 0.03, 0.03, 0.03])[order])


def downhill(data, start):
    try:
        return ml.fit_mixture(*data, start, search=False).chi2
    except ml.MortlibError:
        return np.inf


def main(starts=100):
    poland = ml.datasets.poland_2009()
    cases = {
        "Poland 2009, without infants": (poland.dx[1:], range(101)),
        "Poland 2009, whole table": (poland, None),
        "Denmark 1974, males": (ml.datasets.denmark(1974, "male").table(), None),
    }
    for name, data in cases.items():
        rng, began = np.random.default_rng(0), time.process_time()
        ours = ml.fit_mixture(*data, ["gompertz", "weibull", "gamma", "lognormal"]).chi2
        seconds = time.process_time() - began
        theirs = np.array([downhill(data, random_mixture(rng)) for _ in range(starts)])
        ratio = (time.process_time() - began - seconds) / seconds
        print(
            f"{name}: chi-square {ours:.2f} in {seconds:.1f} s. {starts} random starts take "
            f"{ratio:.1f} times as long and reach {theirs.min():.2f}; "
            f"{np.sum(theirs <= 1.001 * ours)} of them match the search."
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
