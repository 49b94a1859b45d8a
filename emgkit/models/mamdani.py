"""The fuzzy finger classifier and its two frame features, as scikit-learn estimators."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import rfft
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from emgkit.errors import EmgkitError
from emgkit.models.mamdani_calibration import TIE, calibrate
from emgkit.models.mamdani_rules import RuleBase
from emgkit.recording import FloatArray

# The thresholds tried are these quantiles of the training frames' rectified samples.
THRESHOLD_QUANTILES = (0.1, 0.25, 0.5, 0.7, 0.85, 0.95, 0.99)


class MamdaniClassifier(ClassifierMixin, BaseEstimator):
    """Names the finger whose output centre is nearest to the result of Mamdani max-min inference.

    The first column of X is the energy and the second the count. Of several further columns, calibration
    takes as the count the one that helps most; with none, the rules rest on the energy alone.

    Parameters
    ----------
    rules : a hand-set `RuleBase`, which `fit` leaves as it is. None learns the gate, the sets, the fingers'
        order in energy and what each rule names, for the best balanced accuracy on the training frames.
    rest : for calibration, the label that the gate gives to low energies. None if there is no rest class.
    defuzzify : centre_of_average or centroid.

    Attributes
    ----------
    rules_ : the `RuleBase` in use; `rules_.in_words()` spells it out.
    """

    def __init__(self, rules: RuleBase | None = None, rest: Any = None, defuzzify: str = "centre_of_average") -> None:
        self.rules = rules
        self.rest = rest
        self.defuzzify = defuzzify

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        features, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        if self.rules is None:
            self.classes_ = np.unique(labels)
            self.rules_, self._column = calibrate(features[:, 0], _counts(features), labels, self.rest)
        elif features.shape[1] == 2:
            self.rules_, self._column = self.rules, 0
            rest = () if self.rules.gate is None else (self.rules.rest,)
            self.classes_ = np.unique([*self.rules.fingers, *rest])
        else:
            raise EmgkitError(
                f"Hand-set rules take 2 columns, energy and count, but X has {features.shape[1]}. "
                "Put EnergyAndCount before the classifier."
            )
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        check_is_fitted(self)
        features, rules = validate_data(self, X, dtype=np.float64, reset=False), self.rules_
        energy, centres = features[:, 0], np.array(rules.centres)
        output = rules.output(energy, _counts(features)[:, self._column], self.defuzzify)
        place = {label: i for i, label in enumerate(self.classes_.tolist())}
        # Two rules that fire equally put the output midway. That names the lower finger, however it is rounded.
        borders = centres[:-1] + np.diff(centres) * (0.5 + TIE)
        nearest = np.searchsorted(borders, output)
        index = np.array([place[finger] for finger in rules.fingers])[nearest]
        if rules.gate is not None:
            index[energy < rules.gate] = place[rules.rest]
        return self.classes_[index]


class EnergyAndCount(TransformerMixin, BaseEstimator):
    """Turns frames (one row a frame, one column a sample) into the classifier's two inputs.

    Frames are rectified. The energy is the sum of a frame's FFT magnitudes, and the count is the number of
    its samples above the threshold.

    Parameters
    ----------
    threshold : in the signal's unit. None learns the one under which calibrated rules do best on the
        training frames; it is then in `threshold_`.
    rest : the label of the rest class, if any, which has no say in the threshold.
    """

    def __init__(self, threshold: float | None = None, rest: Any = None) -> None:
        self.threshold = threshold
        self.rest = rest

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        if self.threshold is not None:
            validate_data(self, X, dtype=np.float64)
            self.threshold_ = float(self.threshold)
            return self
        frames, labels = validate_data(self, X, y, dtype=np.float64)
        frames = np.abs(frames)
        candidates = np.quantile(frames[:, :: max(frames.shape[1] // 64, 1)], THRESHOLD_QUANTILES)
        counts = np.column_stack([np.count_nonzero(frames > level, axis=1) for level in candidates])
        _, best = calibrate(_energy(frames), counts.astype(np.float64), labels, self.rest)
        self.threshold_ = float(candidates[best])
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        frames = np.abs(validate_data(self, X, dtype=np.float64, reset=False))
        return np.column_stack([_energy(frames), np.count_nonzero(frames > self.threshold_, axis=1)])

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        return np.array(["energy", "count"], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self.threshold is None
        return tags


def _counts(features: FloatArray) -> FloatArray:
    return features[:, 1:] if features.shape[1] > 1 else np.zeros_like(features)


def _energy(frames: FloatArray) -> FloatArray:
    # A real signal's spectrum is symmetric: every bin but 0 Hz and Nyquist stands for two.
    magnitudes = np.abs(rfft(frames, axis=1))
    return magnitudes.sum(axis=1) + magnitudes[:, 1 : (frames.shape[1] + 1) // 2].sum(axis=1)
