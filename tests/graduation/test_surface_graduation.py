"""Whittaker-Henderson in two dimensions, against R's WH and against dense linear algebra."""

import numpy as np
import pytest
from surfaces import counts, reference_rows, reference_surface, thinned

import mortlib as ml

ROWS = reference_rows("whittaker_2d.csv")
MEN = ml.datasets.denmark_surface("male")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.country + row.sex)
def test_the_values_of_wh(row, request):
    surface, smoothing = reference_surface(row, request), (row.lambda_age, row.lambda_year)
    assert ml.graduate(surface, "whittaker").smoothing == pytest.approx(smoothing, rel=0.01)
    g = ml.graduate(surface, smoothing=smoothing)
    cell = g.to_frame().set_index(["age", "year"]).loc[row.cell_age, row.cell_year]
    assert g.deviance == pytest.approx(row.deviance, abs=0.01)
    assert g.edf == pytest.approx(row.edf, abs=0.01)
    assert np.log(g.m(row.cell_age, row.cell_year)) == pytest.approx(row.log_rate, abs=1e-6)
    assert cell["stderr"] == pytest.approx(row.se_log_rate, rel=1e-4)


def dense(surface, g):
    """The penalty and the weights as whole matrices, with the cells numbered row by row."""
    eyes = [np.eye(size) for size in surface.deaths.shape]
    along_ages, along_years = (np.diff(e, o, axis=0) for e, o in zip(eyes, g.order, strict=True))
    P = g.smoothing[0] * np.kron(along_ages.T @ along_ages, eyes[1])
    P += g.smoothing[1] * np.kron(eyes[0], along_years.T @ along_years)
    return P, (surface.exposure * g.mx).ravel()


@pytest.mark.parametrize("seed", range(8))
def test_any_shape_and_order_with_empty_cells(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(6, 16, 2)
    small = thinned(MEN.select((60, 59 + rows), (1990, 1989 + columns)), 100, seed)
    known = random.random((rows, columns)) > 0.1
    surface = ml.Surface(small.ages, small.years, small.deaths * known, small.exposure * known)
    order, smoothing = random.integers(1, 4, 2), 10 ** random.uniform(0, 4, 2)
    g = ml.graduate(surface, order=order, smoothing=smoothing)
    P, W = dense(surface, g)
    assert surface.deaths.ravel() - W == pytest.approx(P @ np.log(g.mx).ravel(), abs=1e-6)
    V = np.linalg.inv(np.diag(W) + P)
    steps = np.kron(np.eye(rows), -np.diff(np.eye(columns), axis=0))
    assert g.stderr.ravel() ** 2 == pytest.approx(np.diag(V), rel=1e-5)
    assert g.improvement.ravel() == pytest.approx(steps @ np.log(g.mx).ravel())
    assert g.improvement_stderr.ravel() ** 2 == pytest.approx(
        np.diag(steps @ V @ steps.T), rel=1e-5
    )


@pytest.mark.parametrize("order", [(1, 2), (2, 2), (3, 1)])
def test_no_smoothing_on_a_grid_has_a_better_reml_score(order):
    surface = thinned(MEN.select((70, 81), (1995, 2012)), 5, seed=0)

    def score(g):
        (P, W), theta = dense(surface, g), np.log(g.mx).ravel()
        positive = np.linalg.eigvalsh(P)[order[0] * order[1] :]
        volume = np.linalg.slogdet(np.diag(W) + P)[1] - np.log(positive).sum()
        return g.deviance + theta @ P @ theta + volume

    grid = [(a, b) for a in 10.0 ** np.arange(7) for b in 10.0 ** np.arange(7)]
    best = min(score(ml.graduate(surface, order=order, smoothing=pair)) for pair in grid)
    assert score(ml.graduate(surface, order=order)) < best + 0.02


def test_a_plane_is_kept_and_a_missing_year_is_filled_in():
    ages, years = np.arange(60, 100, 5), np.delete(np.arange(2000, 2012), 4)
    g = ml.graduate(counts(ages, years, -10 + 0.1 * ages[:, None] - 0.02 * (years - 2000), 1e4))
    assert g.improvement == pytest.approx(np.full((8, 11), 0.02), abs=1e-6)
    assert g.m(60, 2004) == pytest.approx(np.exp(-4.08))
    assert any("No exposure in 2004" in note for note in g.notes)
    cells = g.chart().curves[0]
    assert (cells.x[0], cells.y[0], cells.z[0, 0]) == pytest.approx((2001, 62, 2), abs=1e-4)


def test_a_years_table_has_the_graduated_rates_and_keeps_the_other_ages():
    g = ml.graduate(MEN, ages=(40, 90))
    table = g.table(2000)
    assert table.mx[[20, 65]] == pytest.approx([MEN.mx[20, 26], g.m(65, 2000)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "pspline"}, "graduated by 'whittaker'"),
        ({"tail": "kannisto"}, "graduated by 'whittaker'"),
        ({"smoothing": "gcv"}, "'reml' or two numbers"),
        ({"smoothing": (1, 2, 3)}, "one number, or two"),
        ({"smoothing": (1, -2)}, "above 0"),
        ({"order": 0}, "order must be a whole number from 1"),
        ({"ages": (60, 62)}, "Too few ages"),
    ],
)
def test_errors_name_their_cause(options, message):
    with pytest.raises(ml.MortlibError, match=message):
        ml.graduate(MEN, **options)


def test_uneven_groups_are_refused():
    surface = ml.Surface([0, 1, 5, 10, 15, 20], range(2000, 2006), *np.ones((2, 6, 6)))
    with pytest.raises(ml.MortlibError, match="equally spaced"):
        ml.graduate(surface)
