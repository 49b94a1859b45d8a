"""Trading delay for steadiness: resting when unsure, and a majority vote."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike


def steadied(decided: ArrayLike, confidence: ArrayLike, least_confidence: float, votes: int, rest: str) -> np.ndarray:
    """Successive decisions, each made `rest` if it is less sure than that, then the commonest of the last `votes`.

    A tie goes to the class decided last.
    """
    classes, codes = np.unique(np.where(np.asarray(confidence) < least_confidence, rest, decided), return_inverse=True)
    newest_first = sliding_window_view(np.r_[-1 - np.arange(votes - 1), codes], votes)[:, ::-1]
    support = sum(newest_first == newest_first[:, [age]] for age in range(votes))
    return classes[newest_first[np.arange(len(codes)), np.argmax(support, axis=1)]]
