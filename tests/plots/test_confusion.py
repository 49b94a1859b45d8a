"""A confusion matrix can be read at any number of classes."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from emgkit import plots
from emgkit.evaluation import View


@pytest.mark.parametrize(("classes", "numbers", "has_bar"), [(4, 16, False), (12, 12, True), (50, 0, True)])
def test_it_has_numbers_or_a_colour_bar(classes, numbers, has_bar):
    names = np.arange(classes).astype(str)
    fig, ax = plots.figure()
    plots.confusion(ax, View(pd.DataFrame({"subject": "a", "fold": 1, "target": names, "predicted": names})))
    assert (len(ax.texts), len(fig.axes) > 1, len(ax.get_yticklabels())) == (numbers, has_bar, classes)
    pyplot.close(fig)
