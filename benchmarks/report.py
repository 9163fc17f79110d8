"""Time and size of reports on the shipped data: python benchmarks/report.py

Each is written by the command, so the time includes starting Python and loading the libraries.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mortlib as ml

POLAND = [str(ml.datasets.path("poland_2009"))]
DENMARK = [str(ml.datasets.path("denmark")), "--year", "2012", "--sex", "female"]
CASES = {
    "Polish table": POLAND,
    "Danish counts": DENMARK,
    "Danish counts, ages 0-98": [*DENMARK, "--ages", "0-98"],
    "Polish table, mixture of 2": [*POLAND, "--components", "gompertz,weibull"],
    "Polish table, mixture of 4": [*POLAND, "--components", "gompertz,weibull,gamma,lognormal"],
}


def seconds(*arguments):
    """The best of three runs."""
    times = []
    for _ in range(3):
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "mortlib", *arguments], check=True, capture_output=True
        )
        times.append(time.perf_counter() - began)
    return min(times)


def main(output):
    floor = seconds("table", *POLAND)
    print(f"{'Only printing the table':28} {floor:5.1f} s")
    for name, arguments in CASES.items():
        taken = seconds("report", *arguments, "-o", str(output))
        size = output.stat().st_size / 1e6
        print(f"{name:28} {taken:5.1f} s  ({taken / floor:.1f} times that)  {size:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "report.html"))
