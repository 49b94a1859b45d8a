import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib import pyplot
from matplotlib.image import imread
from support import noise

from emgkit import from_array, plots
from emgkit.plots.tables import as_figure
from emgkit.workspace.run.outputs import save_figure


@pytest.mark.filterwarnings("ignore:array")
@pytest.mark.parametrize("fs", [100, 10_000])
def test_no_line_crosses_a_dropout(fs):
    emg = noise(10 * fs)
    emg[4 * fs : 6 * fs] = np.nan
    _, ax = plots.figure()
    plots.signal(ax, from_array(emg, fs))
    time_s, values = ax.lines[0].get_data()
    drawn = np.isfinite(values[1:] + values[:-1])
    assert np.diff(time_s)[drawn].max() < 1.5 and time_s[-1] == pytest.approx(10, abs=0.02)
    assert np.nanmax(values) == np.nanmax(emg)


def test_bars_keep_rows_apart_whose_names_shorten_alike():
    _, ax = plots.figure()
    plots.bars(ax, pd.Series([1.0, -2.0], ["a" * 30 + middle + "z" * 30 for middle in "12"]), "score")
    assert [bar.get_width() for bar in ax.patches] == [1, -2]


def test_a_heat_map_has_each_number_in_its_place():
    _, ax = plots.figure()
    plots.heat_map(ax, pd.DataFrame([[1, 2], [3, np.nan]], ["a", "b"], ["x", "y"]), digits=0)
    assert {text.get_text(): text.get_position() for text in ax.texts} == {
        "1": (0.5, 0.5),
        "2": (1.5, 0.5),
        "3": (0.5, 1.5),
    }
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", "b"] and ax.yaxis_inverted()


def test_a_seaborn_grid_is_taken_from_pyplot_so_that_it_shows_once():
    table = from_array(noise(200).reshape(-1, 2), 100).table(long=True)
    grid = plots.facets(table, "muscle").map_dataframe(sns.lineplot, x="time_s", y="emg")
    fig = as_figure(grid)
    assert [ax.get_title("left") for ax in fig.axes] == ["ch1", "ch2"]
    assert not pyplot.fignum_exists(fig.number)


def test_a_long_tick_label_stays_inside_the_saved_figure(tmp_path):
    for name in ("gastrocnemius lateralis (right)", "with the EMG's rows shuffled", "logistic regression"):
        fig, ax = plots.figure()
        plots.bars(ax, pd.Series({name: 1.0}), "score")
        assert imread(save_figure(fig, tmp_path / "bars"))[:, :2].min() == 1
