"""The finger study's graded score, which forgives half of a confusion between neighbouring fingers."""

from collections.abc import Sequence

import pandas as pd

from emgkit.evaluation.view import View


def accuracies(view: View, order: Sequence[str]) -> dict[str, float]:
    """Balanced and plain accuracy, and the graded score; each the mean over subjects.

    A frame is graded 1 if right, 0.5 if the named finger is next to the true one in `order`, and otherwise 0.
    """
    table, place = view.predictions, {finger: i for i, finger in enumerate(order)}
    target, predicted = table["target"].to_numpy(), table["predicted"].to_numpy()
    neighbours = (pd.Series(target).map(place) - pd.Series(predicted).map(place)).abs() == 1
    marks = pd.DataFrame({"accuracy": target == predicted, "graded": (target == predicted) + neighbours / 2})
    means = marks.groupby(table["subject"].to_numpy()).mean().mean()
    return view.scores | {name: float(value) for name, value in means.items()}
