"""From the Myo files to the cross-validated accuracy of Hudgins' features with LDA, against LibEMG."""

import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import numpy as np

from cases import Arrays, Work

WORK = "96 Myo files of 4 people to the held-out balanced accuracy of Hudgins' features with LDA; 6 folds a session"
PEER = "LibEMG"
TARGET_RATIO = 3
FOLDER = Path(__file__).resolve().parents[2] / "data/myo-wrist"
WINDOW, STEP, FS, REPETITIONS, CLASSES = 50, 10, 200, 6, 8


def inputs(scratch: Path) -> Arrays:
    if not (FOLDER / "dataset.yaml").is_file():
        raise FileNotFoundError("It needs the Myo recordings: emgkit fetch myo-wrist")
    return {}


def ours(data: Arrays) -> Work:
    from emgkit import datasets
    from emgkit.evaluation import cross_predict, make_folds, make_rows
    from emgkit.models.classifiers import BalancedLDA

    def work() -> Arrays:
        dataset = datasets.load(FOLDER)
        dataset.cut_at_labels = False
        trials = dataset.segments("emg", "label")
        rows = make_rows(trials, "label", samples=trials.window_ends(WINDOW / FS, STEP / FS))
        X = trials.features_at(rows, "hudgins", WINDOW / FS)
        view = cross_predict(BalancedLDA(), X, rows, make_folds(rows, gap_s=WINDOW / FS))
        return {"by_subject": view.by_subject()["balanced_accuracy"].sort_index().to_numpy()}

    return work


def peer(data: Arrays) -> Work:
    # `import libemg` would also load its GUI and device drivers.
    sys.modules["libemg"] = _bare_package()
    from libemg.data_handler import OfflineDataHandler, RegexFilter
    from libemg.emg_predictor import EMGClassifier
    from libemg.feature_extractor import FeatureExtractor
    from sklearn.metrics import balanced_accuracy_score

    def session(folder: Path) -> tuple[np.ndarray, np.ndarray]:
        handler = OfflineDataHandler()
        handler.get_data(
            str(folder), [RegexFilter("/", ".txt", list(map(str, range(CLASSES))), "gesture")], delimiter=","
        )
        windows, _ = handler.parse_windows(WINDOW, STEP)
        labels = windows[:, -1, -1].astype(int)
        repetition = np.concatenate([_repetitions(file[:, -1])[WINDOW - 1 :: STEP] for file in handler.data])
        X = FeatureExtractor().extract_features(["MAV", "ZC", "SSC", "WL"], windows[:, :-1], array=True)
        predicted = np.empty_like(labels)
        for held_out in range(REPETITIONS):
            is_test, model = repetition == held_out, EMGClassifier("LDA", {"priors": np.full(CLASSES, 1 / CLASSES)})
            model.fit({"training_features": X[~is_test], "training_labels": labels[~is_test]})
            predicted[is_test] = model.run(X[is_test])[0]
        return labels, predicted

    def work() -> Arrays:
        people = sorted({folder.name.split("-")[0] for folder in FOLDER.glob("*-*")})
        pooled = [np.hstack([session(folder) for folder in FOLDER.glob(f"{person}-*")]) for person in people]
        return {"by_subject": np.array([balanced_accuracy_score(*both) for both in pooled])}

    return work


def _bare_package() -> ModuleType:
    package = ModuleType("libemg")
    package.__path__ = list(find_spec("libemg").submodule_search_locations)
    return package


def _repetitions(cue: np.ndarray) -> np.ndarray:
    """Each gesture with the rest before it; a file of rest alone in equal parts."""
    if not cue.any():
        return np.arange(len(cue)) * REPETITIONS // len(cue)
    return np.minimum(np.cumsum(np.diff(cue, prepend=0) < 0), REPETITIONS - 1)


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    # LibEMG's folds have no gap, and it counts flat samples as changes of slope.
    difference = np.abs(ours["by_subject"] - peer["by_subject"]).max()
    assert difference < 0.01, f"A person's accuracy differs by {difference:g}."
    return {"ours": ours["by_subject"].mean(), "peers": peer["by_subject"].mean(), "largest_difference": difference}
