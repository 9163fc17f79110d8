"""Simulated life tables, and ways of writing them, for the tests of the reader."""

import csv
import io

import numpy as np
import openpyxl

SINGLE = list(range(101))
ABRIDGED = [0, 1, *range(5, 90, 5)]


def table(level=1.0, ages=SINGLE, open_end=False):
    """The columns of a Makeham life table, worked out here and rounded as offices round them."""
    x = np.array(ages, dtype=float)
    n = np.append(np.diff(x), x[-1] - x[-2])
    hazard = level * (0.0005 * n + 0.0004 * np.exp(0.09 * x) * np.expm1(0.09 * n))
    q = -np.expm1(-hazard)
    l = 100_000 * np.append(1, np.cumprod(1 - q[:-1]))
    L = l * q * n / hazard
    tail = l[-1] * (1 - q[-1]) * n[-1] / hazard[-1]
    if open_end:
        q[-1], L[-1], tail = 1, L[-1] + tail, 0
    T = np.cumsum(L[::-1])[::-1] + tail
    exact = {"lx": l, "qx": q, "dx": l * q, "mx": l * q / L, "Lx": L, "Tx": T, "ex": T / l}
    places = {"qx": 5, "mx": 5, "ex": 2}
    return {name: [round(float(v), places.get(name)) for v in exact[name]] for name in exact}


MALE, FEMALE = table(1.3), table(0.8)


def rows(columns, names, ages=SINGLE, before=()):
    """One row for each age: the labels `before`, the age, and the named columns."""
    return [[*before, age, *(columns[n][i] for n in names.split())] for i, age in enumerate(ages)]


def beside(left, right):
    return [a + b for a, b in zip(left, right, strict=True)]


def write_csv(path, cells, delimiter=",", comma=False, encoding="utf-8", **dialect):
    def spelt(cell):
        return f"{cell:.12g}".replace(".", "," if comma else ".") if type(cell) is float else cell

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **dialect).writerows(map(spelt, row) for row in cells)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


def assert_holds(result, columns, names, ages=SINGLE):
    assert result.ages.tolist() == list(ages)
    for name in names.split():
        assert getattr(result, name).tolist() == columns[name], name
