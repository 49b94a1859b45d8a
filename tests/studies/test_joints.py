"""Several targets at once, against made-up answers that are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_up import FS, Lab, cue
from scipy.ndimage import gaussian_filter1d
from sklearn.metrics import r2_score, root_mean_squared_error
from support import read_json, run_in_process, simulated, write_csv, write_yaml

from emgkit import datasets
from emgkit.cli import main
from emgkit.errors import EmgkitError
from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.evaluation.rows import target_values
from emgkit.evaluation.targets import TargetsView
from emgkit.models.decoder import load_decoder
from emgkit.recording import Segment


@pytest.fixture
def lab(tmp_path, root):
    return Lab(tmp_path, root / "notebooks")


def wander(seconds, count, seed=0):
    """Independent slow movements of unit variance."""
    values = gaussian_filter1d(np.random.default_rng(seed).normal(size=(seconds * FS, count)), 0.2 * FS, axis=0)
    return values / values.std(axis=0)


def trials_of(targets, units=None, emg=None):
    length = len(next(iter(targets.values())))
    emg = np.zeros((length, 1)) if emg is None else emg
    whole = Segment(emg, FS, tuple("abcdef"[: emg.shape[1]]), targets, units or {}, targets=tuple(targets))
    third = length // 3
    return [replace(whole.crop(k * third, (k + 1) * third), trial=str(k), whole=None, offset=0) for k in range(3)]


def scored(targets, predict, units=None):
    rows = make_rows(trials_of(targets, units), "targets", 0.1)
    folds, predicted = make_folds(rows, gap_s=0), predict(target_values(rows))
    return TargetsView.from_folds(rows, folds, [predicted[fold.test] for fold in folds]), target_values(rows), predicted


def decoded(targets, emg):
    trials = trials_of(targets, emg=emg)
    rows = make_rows(trials, "targets", 0.1)
    return decode(trials, rows, make_folds(rows, gap_s=0), task="regression", look_back_s=0.4, seed=0)


def driven_by(movements):
    return np.exp(movements) * np.random.default_rng(1).normal(size=movements.shape)


def test_the_score_is_the_mean_r2_and_each_error_is_in_its_own_unit():
    targets = dict(zip("xyz", (wander(90, 3) * [1000, 1, 0.001] + 50).T, strict=True))
    misses = np.random.default_rng(2).normal(size=(900, 3)) * [100, 0.5, 0.001]
    view, measured, predicted = scored(targets, lambda measured: measured + misses)
    table = view.by_target()
    assert view.score == pytest.approx(r2_score(measured, predicted)) == pytest.approx(0.58, abs=0.04)
    np.testing.assert_allclose(table["r2"], r2_score(measured, predicted, multioutput="raw_values"))
    np.testing.assert_allclose(table["rmse"], root_mean_squared_error(measured, predicted, multioutput="raw_values"))
    assert view.of("y").score == pytest.approx(table["r2"].iloc[1])
    assert view.interval()[0] < view.score < view.interval()[1]


def test_a_targets_unit_does_not_change_the_fit():
    movements = wander(60, 2)
    plain, unlike = (
        decoded({"x": movements[:, 0], "y": scale * movements[:, 1]}, driven_by(movements)).improved.by_target()
        for scale in (1, 1e6)
    )
    assert (plain["r2"] > 0.75).all()
    np.testing.assert_allclose(unlike["r2"], plain["r2"], atol=0.01)
    np.testing.assert_allclose(unlike["rmse"] / plain["rmse"], [1, 1e6], rtol=0.03)


def test_a_target_that_hardly_moves_has_an_error_but_no_r2():
    x, creep, small, _ = wander(90, 4).T
    jitter = np.random.default_rng(3).normal(size=len(x))
    targets = {"x": 30 * x, "small": small / 10, "creep": creep / 10, "jitter": jitter, "stuck": np.full(len(x), 0.1)}
    units = {"x": "deg", "small": "kN", "creep": "deg", "jitter": "N"}
    view, *_ = scored(targets, lambda measured: measured * [1, 1, 0, 0, 0], units)
    table = view.by_target().loc["1"]
    assert table["r2"].dropna().to_dict() == {"x": 1, "small": 1} and view.score == 1
    assert table["rmse"].tolist() == pytest.approx([0, 0, 0.1, 1, 0.1], rel=0.1)
    assert "'creep' of subject 1, 'jitter' of subject 1" in next(view.doubts())


def test_sensors_that_only_jitter_do_not_spoil_the_fit_of_the_others():
    movements = wander(60, 2)
    moving = dict(zip("xy", movements.T, strict=True))
    jitter = dict(zip("pqrstu", np.random.default_rng(3).normal(size=(6, len(movements))), strict=True))
    alone, among = (decoded(targets, driven_by(movements)).improved.score for targets in (moving, moving | jitter))
    assert among == pytest.approx(alone, abs=0.03)


def test_one_signal_scores_well_but_nothing_beyond_the_shared_component():
    shared, *own = wander(300, 7).T
    targets = {str(k): (k + 1) * (3 * shared + each) for k, each in enumerate(own)}
    sizes = np.arange(1, 7)
    effort, *_ = scored(targets, lambda measured: (measured / sizes).mean(axis=1, keepdims=True) * sizes)
    assert effort.score > 0.88 and effort.by_target()["r2_beyond_shared"].abs().max() < 0.02

    # Half of what is each one's own leaves a quarter of its variance.
    half, *_ = scored(targets, lambda measured: (measured + (measured / sizes).mean(axis=1, keepdims=True) * sizes) / 2)
    np.testing.assert_allclose(half.by_target()["r2_beyond_shared"], 0.75, atol=0.01)
    as_one, *_ = scored({"x": shared, "y": -2 * shared}, lambda measured: measured)
    assert as_one.by_target()["r2_beyond_shared"].isna().all()


def test_a_test_folds_targets_do_not_reach_its_predictions():
    movements = wander(30, 2)
    changed = np.vstack([100 * movements[: 10 * FS, ::-1], movements[10 * FS :]])
    before, after = (
        decoded(dict(zip("xy", each.T, strict=True)), driven_by(movements)).improved.predictions.query("trial == '0'")
        for each in (movements, changed)
    )
    pd.testing.assert_frame_equal(before.filter(like="predicted"), after.filter(like="predicted"))


def test_the_study_on_the_simulated_wrist_and_its_saved_decoder(tmp_path, root):
    data = simulated(tmp_path, "wrist", trials=3, trial_s=15.0, fs_hz=500.0)
    write_yaml(tmp_path / "params.yaml", {"runs": {"study": {"notebook": "joints", "dataset": "wrist"}}})
    after = run_in_process(root / "notebooks/joints.ipynb", tmp_path)
    metrics, table = read_json(tmp_path / "out/metrics.json"), pd.read_csv(tmp_path / "out/tables/by_target.csv")
    for view, own in table.groupby("view"):
        assert metrics[view]["r2"] == pytest.approx(own["r2"].mean(), abs=1e-3) and metrics[view]["r2"] > 0.75
        assert own["unit"].tolist() == ["deg", "deg", "N"] and metrics["beyond_shared"][view] > 0.6
    assert read_json(tmp_path / "out/run.json")["warnings"] == []
    assert max(metrics["chance"]["r2"], metrics["improved_chance"]["r2"]) < 0.05

    decoder, emg = load_decoder(tmp_path / "out/model/decoder.npz"), data.segments("emg")[0].emg
    assert decoder.about.targets == {"flexion": "deg", "deviation": "deg", "grip": "N"}
    whole, stream = decoder.predict(emg).value, decoder.stream()
    np.testing.assert_array_equal(whole, after["run"].decoding.decoder.predict(emg).value)
    np.testing.assert_allclose(
        np.vstack([stream.push(part).value for part in np.array_split(emg, 900)]), whole, atol=1e-4
    )


def test_nothing_is_decoded_from_noise(lab):
    repetition = cue(*[(k, 6) for k in range(1, 6)] * 2)
    for seed, person in enumerate("ab"):
        x, y, z = wander(60, 3, seed).T
        lab.record(f"{person}.csv", x=x, y=100 * (x + y), z=z, k=repetition)
    lab.manifest("{subject}.csv", targets=["x", "y", "z"], repetition="k")
    scores = lab.run("joints", look_backs_s=[])
    assert {"held_out", "improved", "new_subject", "chance", "improved_chance"} <= scores.keys()
    assert max(*scores.values(), *lab.metrics["beyond_shared"].values()) < 0.03


def test_an_instant_counts_only_where_every_target_is_known(lab):
    x, y = wander(20, 2).T
    y[5 * FS : 10 * FS] = np.nan
    lab.record("all.csv", x=x, y=y)
    lab.manifest("all.csv", targets=["x", "y"])
    data = datasets.load(lab.data)
    assert len(make_rows(data.segments("emg", "targets"), "targets", 0.1)) == pytest.approx(150, abs=1)
    assert data.quality()["detail"].str.contains("The y is unknown for 5").any()


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ({"angle": "x"}, r"Add `targets: \[<channel>, <channel>\]`"),
        ({"targets": ["x", "yy"]}, "no channel 'yy' for the role 'targets'"),
        ({"targets": ["x", "a"]}, "'a' is an EMG channel too"),
        ({"targets": {"label": "x"}}, "'label' is named like a role"),
        ({"targets": ["flat"]}, "every target is constant or mere noise"),
    ],
)
def test_bad_targets_are_refused(lab, channels, message):
    lab.record("all.csv", x=wander(5, 1)[:, 0], flat=np.ones(5 * FS))
    lab.manifest("all.csv", **channels)
    with pytest.raises(EmgkitError, match=message):
        lab.run("joints")


@pytest.mark.parametrize(("names", "is_evident"), [(["hip (deg)", "knee (deg)"], True), (["p", "q"], False)])
def test_init_drafts_the_targets_or_asks_for_them(tmp_path, monkeypatch, capsys, names, is_evident):
    monkeypatch.chdir(tmp_path)
    movements = wander(10, 2)
    columns = dict(zip(["emg1", "emg2", *names], np.hstack([driven_by(movements), movements]).T, strict=True))
    write_csv(tmp_path / "legs/s1.csv", time=np.arange(10 * FS) / FS, **columns)
    main(["init", "lab", "--data", "legs"])
    assert ("several joints" in capsys.readouterr().out) == is_evident
    main(["init", "lab", "--data", "legs", "--study", "joints"])
    if is_evident:
        first = datasets.load("lab/data/legs").segments("emg", "targets")[0]
        assert {name: first.units[name] for name in first.targets} == {"hip": "deg", "knee": "deg"}
    else:
        assert "targets: TODO  # Which channels hold the angles or forces to predict? These are no EMG: p, q." in (
            capsys.readouterr().out
        )
