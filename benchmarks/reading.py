"""Show that the time and memory of reading grow linearly with the file.

Run `python benchmarks/reading.py`. Each layout is read at two sizes, every population built, and
the ratios printed: linear growth gives about the ratio of the sizes.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import mortlib as ml

SMALL, LARGE = 78, 780
AGES = range(100)


def long(populations: int) -> Iterator[str]:
    yield "region,age,deaths,exposure"
    for i in range(populations):
        yield from (f"R{i},{x},{x + i % 7},{9000.25 - 80 * x}" for x in AGES)


def wide(populations: int) -> Iterator[str]:
    yield "Probability of dying"
    yield ";".join(["Age", *(f"Region R{i}" for i in range(populations))])
    for x in AGES:
        yield ";".join([str(x), *[f"0,{x + 1:03}5"] * populations])


def stacked(populations: int) -> Iterator[str]:
    for i in range(populations):
        yield from (f"Region R{i}", "Age      qx")
        yield from (f"{x:3}  0.{x + 1:03}5" for x in AGES)


def read(path: Path) -> int:
    return sum(1 for _ in ml.read_all(path).values())


def measure(path: Path, populations: int) -> tuple[float, int]:
    """The best processor time of three runs, and the peak memory of a fourth."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        assert read(path) == populations
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak


def main() -> None:
    print(f"{LARGE} against {SMALL} populations of {len(AGES)} ages (linear: {LARGE // SMALL}x)")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.txt"
        for layout in (long, wide, stacked):
            results = []
            for populations in (SMALL, LARGE):
                path.write_text("\n".join(layout(populations)), encoding="utf-8")
                results.append(measure(path, populations))
            (t0, m0), (t1, m1) = results
            print(
                f"{layout.__name__:8} time {t1 / t0:4.1f}x ({t1:.2f} s)   "
                f"memory {m1 / m0:4.1f}x ({m1 / 1e6:.0f} MB)"
            )


if __name__ == "__main__":
    main()
