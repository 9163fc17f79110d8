"""Whittaker-Henderson with REML: against the package insurance-whittaker, and as the ages grow.

That package is no dependency of mortlib. Put it in a folder of its own:

    python -m pip install --target ../rival insurance-whittaker
    python benchmarks/graduation.py ../rival

Without it only the growth is measured. Set OPENBLAS_NUM_THREADS=1 for steady figures.
"""

import sys
import time
import tracemalloc
from functools import partial

import numpy as np

import mortlib as ml


def fastest(*jobs, rounds):
    """Each job's best time in milliseconds. They take turns, so that a busy moment hits all."""
    best = np.full(len(jobs), np.inf)
    for _ in range(rounds):
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - start)
    return 1000 * best


def ours(data, order, ages=None):
    """Everything that the other package returns: smoothing, rates, edf and standard errors."""
    g = ml.graduate(data, "whittaker", ages, order=order)
    return g.smoothing, g.mx, g.edf, g.stderr


def simulated(size):
    """Simulated deaths with the Danish men's pattern at ages 1-98, cut into `size` intervals."""
    pattern = ml.graduate(ml.datasets.denmark(2012, "male"), ages=(1, 98))
    m = np.exp(np.interp(np.linspace(1, 98, size), pattern.ages, np.log(pattern.mx)))
    exposure = np.full(size, 30_000.0)
    return ml.Experience(0, np.random.default_rng(0).poisson(m * exposure), exposure)


def against(rival):
    print("Denmark 2012, ages 1-98, Poisson form")
    print("sex     order  mortlib ms  rival ms  ratio  smoothing  rival's")
    for sex in "female", "male":
        data = ml.datasets.denmark(2012, sex)
        columns = data.ages[1:99], data.deaths[1:99], data.exposure[1:99]
        for order in 2, 3:
            mine, theirs = partial(ours, data, order, (1, 98)), partial(rival(order).fit, *columns)
            a, b = fastest(mine, theirs, rounds=15)
            chosen = f"{mine()[0]:9.0f}  {theirs().lambda_:7.0f}"
            print(f"{sex:6}  {order:5}  {a:10.2f}  {b:8.1f}  {b / a:5.1f}  {chosen}")
    print()


def classical(rival):
    """The least-squares form, on log rates weighted by deaths. It needs no inner iteration."""
    data = ml.datasets.denmark(2012, "male")
    weights = data.deaths[1:99]
    a, b = fastest(
        partial(ml.graduate, data, ages=(1, 98), loss="log_ratio", weights=weights),
        partial(rival().fit, data.ages[1:99], np.log(data.qx[1:99]), weights),
        rounds=15,
    )
    print(f"Least-squares form, males: mortlib {a:.2f} ms, rival {b:.1f} ms, ratio {b / a:.1f}\n")


def growth(rival):
    print("Simulated deaths, order 2")
    print(" ages  mortlib ms  growth  peak kB" + ("  rival ms  ratio" if rival else ""))
    sets = [simulated(size) for size in (100, 200, 500, 1000)]
    times = fastest(*(partial(ours, data, 2) for data in sets), rounds=15)
    for data, a in zip(sets, times, strict=True):
        tracemalloc.start()
        ours(data, 2)
        peak = tracemalloc.get_traced_memory()[1] / 1000
        tracemalloc.stop()
        line = f"{len(data.ages):5}  {a:10.2f}  {a / times[0]:6.1f}  {peak:7.0f}"
        if rival:
            (b,) = fastest(partial(rival(2).fit, data.ages, data.deaths, data.exposure), rounds=2)
            line += f"  {b:8.0f}  {b / a:5.0f}"
        print(line)


def main():
    sys.path += sys.argv[1:]
    try:
        from insurance_whittaker import WhittakerHenderson1D
        from insurance_whittaker import WhittakerHendersonPoisson as rival
    except ImportError:
        print("insurance-whittaker is not installed; the top of this file says how to get it.\n")
        rival = None
    else:
        against(rival)
        classical(WhittakerHenderson1D)
    growth(rival)


if __name__ == "__main__":
    main()
