"""Whether rest alone names its file's gesture, where that is known."""

import numpy as np
import pytest
from made_up import FS, cue

from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding.rest_control import rest_names_file
from emgkit.recording import Segment
from emgkit.workspace.run.scoring import file_doubts


def control(seed, spread=0.0, people=1, gestures=4, repetitions=4, files=1, late_s=0.0, drift=0.0, rest_s=3):
    """Each file's gains differ by `spread`, and each second's by `drift`. The hand lets go `late_s` after its cue."""
    rng, segments = np.random.default_rng(seed), []
    for person, gesture, take in np.ndindex(people, gestures, files):
        labels = cue(*[(0, rest_s), (gesture + 1, 1)] * repetitions).astype(float)
        level = 0.1 + np.roll(labels > 0, round(late_s * FS))[:, None] * (np.arange(4) == gesture % 4)
        gains = rng.lognormal(0, spread, 4) * rng.lognormal(0, drift, (len(labels) // FS, 4)).repeat(FS, axis=0)
        names = {"subject": str(person), "source": f"{person}/{gesture}/{take}"}
        names |= {"trial": str(take), "named_trial": files > 1}
        emg = gains * level * rng.normal(size=level.shape)
        segments.append(Segment(emg=emg, fs=FS, muscles=tuple("abcd"), signals={"label": labels}, **names))
    rows = make_rows(segments, "label", 0.05)
    return rest_names_file(segments, rows, make_folds(rows, gap_s=0.25))


def warns(view):
    return any(file_doubts(view, has_sessions=False))


def test_gains_that_differ_by_a_tenth_between_files_are_found():
    assert all(warns(control(seed, spread=0.1, people=3, repetitions=6)) for seed in range(3))


@pytest.mark.parametrize("layout", [{}, {"late_s": 0.8}, {"drift": 0.2}, {"spread": 0.3, "files": 3, "repetitions": 2}])
def test_rest_that_says_nothing_of_the_gesture_scores_chance(layout):
    views = [control(seed, **layout) for seed in range(20)]
    assert np.mean([view.score for view in views]) == pytest.approx(0.25, abs=0.06)
    assert sum(map(warns, views)) <= 1


@pytest.mark.parametrize("layout", [{"gestures": 1}, {"rest_s": 1}])
def test_there_is_no_control_without_two_gestures_or_settled_rest(layout):
    assert control(0, **layout) is None


@pytest.mark.parametrize("study", ["gestures", "fingers"])
def test_a_run_records_the_control_and_points_to_new_session(lab, study):
    for gesture in (1, 2, 3):
        labels = cue(*[(0, 2), (gesture, 2)] * 6)
        lab.record(f"{gesture}.csv", gain=1.5**gesture * (1 + 9 * (labels[:, None] > 0)), cue=labels)
    lab.manifest("*.csv", {0: "rest"}, label="cue")
    assert lab.run(study)["rest_names_file"] > 0.9
    assert lab.metrics["rest_names_file"]["guessing"] == pytest.approx(1 / 3, abs=1e-3)
    assert "gives the gesture away" in lab.warnings and "new_session" in lab.warnings
