import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline

from emgkit import datasets
from emgkit.datasets.schema import validate
from emgkit.datasets.simulate import SimulatorSettings, simulate
from emgkit.errors import EmgkitError
from emgkit.evaluation import View, chance, cross_predict, make_folds, make_rows
from emgkit.evaluation.graded import accuracies
from emgkit.models.mamdani import EnergyAndCount, MamdaniClassifier
from emgkit.models.mamdani_rules import RuleBase
from emgkit.signal.frames import cut_frames
from emgkit.workspace.settings.fingers import HandSet, Settings

MODEL = make_pipeline(EnergyAndCount(rest="rest"), MamdaniClassifier(rest="rest"))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    out = tmp_path_factory.mktemp("simulated")
    simulate(SimulatorSettings(fingers={"subjects": 3}), out, ["fingers"])
    dataset = datasets.load(out / "fingers")
    segments = dataset.segments("emg", "label")
    frames = cut_frames([s.emg[:, 0] for s in segments], segments[0].fs, 1024, 20, 450)
    rows = make_rows(segments, "label", samples=[np.arange(1023, len(s.emg), 1024) for s in segments])
    return dataset.truth, frames, rows, make_folds(rows, gap_s=1, max_folds=3)


def test_calibration_recovers_each_subjects_finger_order(study):
    truth, frames, rows, folds = study
    view = cross_predict(MODEL, frames, rows, folds)
    assert len({tuple(order) for order in truth["finger_order"].values()}) == 3
    for fold, model in zip(folds, view.models, strict=True):
        assert list(model[-1].rules_.fingers) == truth["finger_order"][fold.subject]
    assert 0.75 < view.score < 1
    assert view.confusion().loc["rest", "rest"] > 0.95


def test_chance_is_one_in_four(study):
    _, frames, rows, folds = study
    assert chance(MODEL, frames, rows, folds, seed=0, repeats=4).score == pytest.approx(0.25, abs=0.08)


def test_test_frames_have_no_say_in_threshold_or_rules(study):
    _, frames, rows, (fold, *_) = study
    changed, relabelled = frames.copy(), rows.copy()
    changed[fold.test] *= 50
    relabelled.loc[fold.test, "target"] = "thumb"
    (first,), (second,) = (
        cross_predict(MODEL, *data, [fold]).models for data in ((frames, rows), (changed, relabelled))
    )
    assert (first[0].threshold_, first[1].rules_) == (second[0].threshold_, second[1].rules_)


@pytest.mark.parametrize("highpass_hz", [20, None])
def test_frames_are_causal_and_blind_to_an_offset(highpass_hz):
    x = np.random.default_rng(0).normal(size=1050)
    frames = cut_frames([x, x[:99]], 1000, 100, highpass_hz, 450, notch_hz=50)
    assert frames.shape == (10, 100)
    np.testing.assert_allclose(cut_frames([x[:300] + 7], 1000, 100, highpass_hz, 450, 50), frames[:3], atol=1e-9)


def test_a_frame_longer_than_every_recording_is_refused():
    with pytest.raises(EmgkitError, match="1024, but the longest recording has 1000"):
        cut_frames([np.zeros(1000)], 1000, 1024, 20, 450)


@pytest.mark.parametrize(
    ("true", "named", "grade"),
    [
        ("index", "index", 1),
        ("rest", "rest", 1),
        ("middle", "index", 0.5),
        ("thumb", "index", 0.5),
        ("middle", "thumb", 0),
        ("rest", "middle", 0),
    ],
)
def test_graded_score(true, named, grade):
    view = View(pd.DataFrame({"subject": "1", "fold": "a", "target": [true], "predicted": [named]}, index=[7]))
    scores = accuracies(view, ["middle", "index", "thumb"])
    assert (scores["graded"], scores["accuracy"]) == (grade, true == named)


def test_hand_set_defaults_are_the_published_rules():
    assert HandSet().rules("rest") == RuleBase()


@pytest.mark.parametrize(
    ("block", "message"),
    [({"hand_set": {"alpha": [250.0, 450.0, 380.0]}}, "set A2"), ({"muscles": ["a", "b"]}, "one channel")],
)
def test_impossible_settings_are_refused_before_the_run(block, message):
    with pytest.raises(EmgkitError, match=message):
        validate(Settings, {"notebook": "fingers", "dataset": "d"} | block, "params.yaml")
