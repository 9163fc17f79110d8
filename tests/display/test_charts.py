"""Curves and charts, as data and as Plotly figures."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import mortlib as ml

X = [1, 2, 3]


def figure(*curves, **options):
    return ml.Chart(curves, "Age", "Rate", **options).figure()


def test_a_chart_needs_no_plotting_library_until_it_is_drawn():
    code = (
        "import sys, mortlib as ml; ml.Chart([ml.Curve([1], [2], 'a')], 'x', 'y');"
        "assert not {'plotly', 'IPython', 'ipywidgets', 'sphinx'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_curve_keeps_its_own_frozen_copy_and_pickles():
    y = np.array([1.0, 2.0, 3.0])
    curve = ml.Curve(X, y, "a")
    y[0] = 9
    assert curve.y[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        curve.y[0] = 9
    assert list(pickle.loads(pickle.dumps(ml.Chart([curve], "x", "y"))).curves[0].y) == X


def test_each_style_has_its_own_look():
    styles = ("line", "dashed", "steps", "points", "bars")
    line, dashed, steps, points, bars = figure(*(ml.Curve(X, X, s, s) for s in styles)).data
    assert (line.line.dash, dashed.line.dash, steps.line.shape) == ("solid", "dash", "hv")
    assert (points.mode, bars.type) == ("markers", "bar")
    assert line.line.color != dashed.line.color


def test_curves_can_share_a_colour_and_stay_out_of_the_legend():
    first, second = figure(ml.Curve(X, X, "a"), ml.Curve(X, X, "", colour=0)).data
    assert first.line.color == second.line.color
    assert (first.showlegend, second.showlegend) == (True, False)


@pytest.mark.parametrize("style", ["line", "dashed", "steps", "points"])
def test_curves_of_one_style_differ_by_more_than_colour(style):
    traces = figure(*(ml.Curve(X, X, f"curve {i}", style) for i in range(8))).data
    assert len({trace.marker.symbol for trace in traces}) == 8


def test_marks_follow_the_colour_and_are_left_off_where_the_style_is_enough():
    curves = [ml.Curve(X, X, "a"), ml.Curve(X, X, "b"), ml.Curve(X, X, "", colour=1)]
    first, second, piece, dashed = figure(*curves, ml.Curve(X, X, "c", "dashed")).data
    assert (first.mode, second.mode, dashed.mode) == ("lines", "lines+markers", "lines")
    assert piece.marker.symbol == second.marker.symbol


def test_a_band_is_broken_at_a_gap():
    curve = ml.Curve(range(5), [1, 2, np.nan, 4, 5], "b", "band", upper=[2, 3, 4, 5, 6])
    (band,) = figure(curve).data
    np.testing.assert_array_equal(band.y, [1, 2, 3, 2, np.nan, 4, 5, 6, 5, np.nan])


def test_ranges_are_in_data_units_on_a_log_axis():
    axis = figure(ml.Curve(X, X, "a"), log_y=True, y_range=(0.001, 10)).layout.yaxis
    assert axis.range == pytest.approx((-3, 1))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ml.Curve(X, [1, 2], "a"), "3 values of x but 2 of y"),
        (lambda: ml.Curve(X, X, "a", labels=["one"]), "1 of labels"),
        (lambda: ml.Curve(X, ["a", "b", "c"], "a"), "must be numbers"),
        (lambda: ml.Curve(X, [X, X], "a"), "one row"),
        (lambda: ml.Curve(X, X, "a", "wavy"), "Choose from"),
        (lambda: ml.Curve(X, X, "a", "band"), "upper"),
        (lambda: ml.Curve(X, X, "a", colour="red"), "palette index"),
        (lambda: ml.Chart([X], "x", "y"), "Curve objects"),
        (lambda: ml.Chart([], "x", "y", log_y=True, y_range=(0, 1)), "positive on a log axis"),
    ],
)
def test_bad_input_is_explained(make, message):
    with pytest.raises(ml.MortlibError, match=message):
        make()


def test_a_heat_map_is_white_at_zero_and_leaves_gaps():
    z = [[-1, 0, 3], [2, np.nan, 1]]
    cells, line = figure(ml.Curve(X, [60, 61], "<b>", "heat", z=z), ml.Curve(X, X, "Line")).data
    assert (cells.type, line.type, cells.zmin, cells.zmax) == ("heatmap", "scatter", -1, 3)
    assert cells.colorscale[1] == (0.25, "#F7F7F7")
    assert cells.colorbar.title.text == "&lt;b&gt;"
    chart = ml.Chart([ml.Curve(X, [60, 61], "", "heat", z=z, z_range=(1, 2))], "x", "y")
    assert "[[-1,0,3],[2,null,1]]" in chart.to_html()
    assert "#F7F7F7" not in chart.to_html()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"style": "heat"}, "go together"),
        ({"z": [X, X]}, "go together"),
        ({"style": "heat", "z": [X, X, X]}, "needs 2 rows"),
        ({"style": "heat", "z": [X, X], "z_range": (2, 1)}, "z_range must be"),
    ],
)
def test_a_bad_heat_map_is_explained(options, message):
    with pytest.raises(ml.MortlibError, match=message):
        ml.Curve(X, [60, 61], "Cells", **options)


def test_a_live_heat_map_follows_its_control():
    def view(rows):
        cells = ml.Curve(X, range(rows), "Cells", "heat", z=np.full((rows, 3), rows))
        return ml.Chart([cells], "x", "y")

    explorer = ml.explore(view, rows=[2, 3])
    live = explorer.widget().children[1].children[0]
    explorer.controls["rows"].value = 3
    assert np.array_equal(live.data[0].z, np.full((3, 3), 3))
