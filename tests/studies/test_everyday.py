"""The notebooks activation, synergies and fatigue, on data whose truth is known."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics.pairwise import cosine_similarity
from support import STEADY_ELECTRODES, noise, read_json, run_in_process, simulated, write_csv, write_yaml

from emgkit import analysis, datasets
from emgkit.analysis.synergies import Synergies, scaled
from emgkit.datasets.draft.folder import draft
from emgkit.datasets.simulate.emg import band_limited_noise
from emgkit.errors import EmgkitError
from emgkit.workspace.explore import Explorer

FS = 1000
QUIET = STEADY_ELECTRODES | {"noise": 0.02}


@dataclass
class Done:
    out: Path

    def __post_init__(self):
        self.metrics, about = read_json(self.out / "metrics.json"), read_json(self.out / "run.json")
        self.methods, self.warnings = about["methods"], " ".join(about["warnings"])

    def __getitem__(self, table):
        return pd.read_csv(self.out / f"tables/{table}.csv")


@pytest.fixture
def study(root, tmp_path):
    def run(name, dataset="data", draw=False, **settings):
        write_yaml(tmp_path / "params.yaml", {"runs": {"study": {"notebook": name, "dataset": dataset} | settings}})
        run_in_process(root / f"notebooks/{name}.ipynb", tmp_path, draw=draw)
        return Done(tmp_path / "out")

    return run


@pytest.fixture
def record(tmp_path):
    """Writes one file, and drafts the folder's manifest anew."""

    def write(name, fs=FS, **muscles):
        time_s = np.arange(len(next(iter(muscles.values())))) / fs
        write_csv(tmp_path / "data" / name, time=time_s, **muscles)
        (tmp_path / "data/dataset.yaml").write_text(draft(tmp_path / "data"))

    return write


def lifts(gain=10.0, seed=0):
    """Three bursts, from 1, 3 and 5 s, of a second each."""
    return noise(7 * FS, seed) * np.repeat([1, gain, 1, gain, 1, gain, 1], FS)


def test_activation_recovers_levels_onsets_and_the_planted_difference(study, tmp_path):
    truth = simulated(tmp_path, "lifts", QUIET).truth["trials"]
    done = study("activation", "lifts")
    rows = done["repetitions"]
    assert done.metrics["cycles"] == 64 and not rows.duplicated(["subject", "condition", "muscle", "repetition"]).any()
    for load in ("light", "heavy"):
        true_level = np.mean([trial["level_percent"] for name, trial in truth.items() if load in name])
        # The highest half second of a noisy MVC lies 5% over its mean, and the triceps joins each lift late.
        assert done.metrics["level_percent"][load] == pytest.approx(true_level / 1.05, rel=0.07)
    for name, own in done["bursts"].groupby("recording"):
        np.testing.assert_allclose(own["onset_s"], np.ravel(truth[name]["onsets_s"]), atol=0.015)
    assert rows.groupby("muscle")["onset_s"].median().tolist() == pytest.approx([0, 0.08], abs=0.004)
    biceps, triceps = done["differences"].itertuples()
    assert biceps.difference == pytest.approx(20, abs=2) and biceps.p_holm < 0.001 and triceps.p_holm > 0.05
    assert set(done["clusters"]["muscle"]) == {"biceps"}
    assert set(rows["reference"]) == {"% of MVC"} and "[FILL IN: electrodes" in done.methods


def test_the_peak_is_taken_over_all_conditions_and_five_people_are_too_few_for_curves(study, tmp_path):
    simulated(tmp_path, "lifts", QUIET, subjects=5, lifts=2)
    done = study("activation", "lifts", reference="peak", window_s=0.1, cocontraction="rudolph", onsets="threshold")
    biceps = done["people"].query("muscle == 'biceps'").groupby("condition")["mean"].mean()
    assert biceps["light"] / biceps["heavy"] == pytest.approx(0.3 / 0.5, abs=0.04)
    assert done["repetitions"]["peak"].max() == pytest.approx(100) and done["clusters"].empty
    assert "Only 5 people" in done.warnings
    assert all(words in done.methods for words in ("0.1 s moving RMS", "Rudolph", "Hodges"))


def test_a_drafted_folder_gives_conditions_a_reference_and_both_indices(study, record):
    for person in (1, 2):
        for task, gain in {"MVC": 100, "easy": 20, "hard": 150}.items():
            seed = person + gain
            record(
                f"P{person}_{task}.csv",
                biceps=gain * noise(3 * FS, seed),
                triceps=min(gain, 100) / 2 * noise(3 * FS, seed) * (1 + (task == "MVC")),
            )
    done = study("activation")
    assert done.metrics["cycles"] == 4 and "steady holds" in done.methods
    assert done.metrics["level_percent"] == pytest.approx({"easy": 15, "hard": 100}, rel=0.1)
    assert done.metrics["above_100"] == 2 and "may not have been maximal" in done.warnings
    assert done["cocontraction"]["cocontraction"].tolist() == pytest.approx([200 / 3, 50] * 2, rel=1e-3)
    easy = study("activation", cocontraction="rudolph")["cocontraction"].iloc[0]
    assert easy["cocontraction"] == pytest.approx((20 + 10) / 2, rel=0.1)


def test_a_spike_at_the_start_of_a_hold_does_not_set_the_peak(study, record):
    record("a.csv", biceps=np.r_[4, noise(3 * FS), 4])
    assert study("activation", highpass_hz=None)["repetitions"]["mean"].item() > 75


def test_a_missing_reference_is_refused_and_never_replaced(study, record, tmp_path):
    for seed, name in enumerate(["s1_MVC", "s1_a", "s1_b", "s2_a", "s2_b"]):
        record(f"{name}.csv", biceps=lifts(seed=seed))
    for settings, message in [
        ({}, "no MVC recording of subject 2"),
        ({"conditions": ["a"]}, "leave no recording of 'MVC'"),
        ({"mvc_condition": "MVIC"}, "no such condition"),
        ({"pairs": [["biceps", "calf"]]}, "no muscle 'calf'"),
        ({"reference": "none", "repetitions": "strides"}, "takes `contact`"),
    ]:
        with pytest.raises(EmgkitError, match=message):
            study("activation", **settings)
    assert list(study("activation", reference="none").metrics["level"]) == ["a", "b"]


@pytest.mark.parametrize("margin_s", [0.3, 0])
def test_a_single_stride_of_a_c3d_gives_figures_and_tables(study, tmp_path, margin_s):
    ezc3d = pytest.importorskip("ezc3d")
    c3d, frames = ezc3d.c3d(), round(100 * (1 + 2 * margin_s))
    time_s = np.arange(10 * frames) / FS - margin_s
    calf, shin = (noise(len(time_s)) * np.where(abs(time_s - at) < 0.1, 10, 1) for at in (0.4, 0.8))
    for group, rate, labels in (("POINT", 100, ["heel"]), ("ANALOG", FS, ["soleus", "tibialis"])):
        c3d["parameters"][group]["RATE"]["value"], c3d["parameters"][group]["LABELS"]["value"] = [rate], labels
    c3d["data"]["points"], c3d["data"]["analogs"] = np.ones((4, 1, frames)), np.array([[calf, shin]])
    for at_s, label in ((0, "Foot Strike"), (0.6, "Foot Off"), (1, "Foot Strike")):
        c3d.add_event([0.0, margin_s + at_s], "Right", label)
    (tmp_path / "data").mkdir()
    c3d.write(str(tmp_path / "data/walk.c3d"))
    (tmp_path / "data/dataset.yaml").write_text(draft(tmp_path / "data"))

    done = study("activation", draw=bool(margin_s), phases_apart=True)
    assert done.metrics["cycles"] == 1 and "1 stride " in done.methods and done["differences"].empty
    assert done["repetitions"]["onset_s"].tolist() == pytest.approx([0.3, 0.7], abs=0.01)
    peaks = done["profiles"].set_index("percent").groupby("muscle")["mean"].idxmax()
    assert peaks.tolist() == pytest.approx([40, 80], abs=7)
    assert (done.out / "figures/profiles.png").exists() == bool(margin_s)
    alone = study("synergies")
    assert "held_out" not in alone.metrics and "single cycle" in alone.warnings


def test_a_label_channel_gives_repetitions_and_conditions(study, record, tmp_path):
    record("a.csv", emg=lifts(), label=np.repeat([0, 1, 0, 2, 0, 1, 0], FS))
    with (tmp_path / "data/dataset.yaml").open("a") as manifest:
        manifest.write("labels: {0: rest, 1: fist, 2: pinch}\n")
    rows = study("activation")["repetitions"]
    assert rows[["condition", "repetition", "start_s"]].to_numpy().tolist() == [
        ["fist", 1, 1],
        ["pinch", 1, 3],
        ["fist", 2, 5],
    ]


def test_corrected_onsets_take_precedence_and_are_counted(study, record, tmp_path):
    record("a.csv", biceps=lifts())
    (tmp_path / "data/a.csv.onsets.csv").write_text("muscle;onset_s;offset_s;keep\nBiceps;0,9\nbiceps;3,2;;no\n")
    assert draft(tmp_path / "data").count(".csv]") + draft(tmp_path / "data").count('.csv"]') == 1
    write_yaml(tmp_path / "params.yaml", {"runs": {"study": {"dataset": "data"}}})
    explorer = Explorer(tmp_path / "params.yaml")
    editor = explorer.editor
    assert [burst.origin for _, (_, burst) in editor.burst.options if burst] == ["corrected", "found"]
    editor.burst.index, editor.onset_s.value, editor.offset_s.value = 2, 6.3, 6.2
    editor.save.click()
    assert "offset after it" in editor.note.value
    editor.offset_s.value = 6.8
    editor.save.click()
    shown = [burst[:2] for _, (_, burst) in editor.burst.options if burst]

    done = study("activation")
    np.testing.assert_allclose(done["bursts"][["onset_s", "offset_s"]], shown, atol=1e-5)
    np.testing.assert_allclose(
        done["repetitions"][["start_s", "duration_s"]], [[0.9, 1.1], [5, 1], [6.3, 0.5]], atol=0.01
    )
    assert "3 bursts, with 1 corrected, 1 added and 1 removed by hand." in done.methods


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("bicep,1,2", "line 2: .*Did you mean"),
        ("biceps,2,1", "before the offset"),
        ("biceps,900,1900", "Count seconds"),
        ("biceps,6.5", "Give offset_s"),
        ("biceps,1,5,2,5", "decimals with a point"),
        ("biceps,soon", "as numbers"),
    ],
)
def test_a_faulty_correction_is_named(study, record, tmp_path, row, message):
    record("a.csv", biceps=lifts())
    (tmp_path / "data/a.csv.onsets.csv").write_text(f"muscle,onset_s,offset_s\n{row}\n")
    with pytest.raises(EmgkitError, match=rf"a\.csv\.onsets\.csv.*{message}"):
        study("activation")


def test_synergies_recover_their_number_weights_and_timing(study, tmp_path):
    truth = simulated(tmp_path, "strides").truth
    done = study("synergies", "strides")
    assert done.metrics["rank"] == 4 and done.metrics["held_out"]["r2"] > 0.95 > 0.9 > done.metrics["chance"]["r2"]
    for subject, own in done["weights"].groupby("subject"):
        true = np.array(truth["trials"][f"s{subject}.npz"]["weights"])
        found = own.sort_values("synergy", kind="stable")["weight"].to_numpy().reshape(true.shape)
        assert np.diag(cosine_similarity(found, true / true.max(axis=0))).min() > 0.95
    centres = np.interp(truth["centres"], [0, truth["stance_share"], 1], [0, 50, 100])
    np.testing.assert_allclose(done["timing"].groupby("synergy")["centre_percent"].median(), centres, atol=3)


def test_fatigue_recovers_the_slopes_and_their_difference(study, tmp_path):
    truth = simulated(tmp_path, "endurance").truth
    done = study("fatigue", "endurance")
    lines, slope = done["slopes"], "median_frequency_slope_hz_s"
    true = np.ravel([truth["trials"][name]["slope_hz_s"] for name in lines["recording"].unique()])
    assert done.metrics[slope] == pytest.approx(true.mean(), rel=0.12) and done.metrics["falling_share"] == 1
    assert ((lines[f"{slope}_low"] < true) & (true < lines[f"{slope}_high"])).sum() >= 14
    assert lines["median_frequency_start_hz"].mean() == pytest.approx(truth["start_hz"], rel=0.04)
    assert set(lines["reading"]) == {"fatigue"} and (done["differences"]["high"] < 0).all()
    assert done["windows"]["time_s"].between(1.5, 31.5).all()


def test_more_force_is_no_fatigue_and_rest_stays_out(study, record):
    """The rest is white, so its median frequency of 250 Hz would show; it also grows longer."""
    time_s, muscle = np.arange(40 * FS) / FS, band_limited_noise((40 * FS, 1), FS, np.random.default_rng(0))[:, 0]
    record(
        "a.csv",
        biceps=noise(40 * FS) + muscle * (10 + time_s) * (time_s % 2 < 1.5 - time_s / 50),
        triceps=muscle * (20 + time_s),
    )
    done = study("fatigue", window_s=None, muscles=["biceps"])
    assert len(done["windows"]) == 20 and done["windows"]["median_frequency_hz"].max() < 125
    done = study("fatigue")
    lines = done["slopes"]
    assert not lines["clear"].any() and (lines["rms_slope_s_low"] > 0).all()
    assert lines["windows"].iloc[1] == 80 and "no rest while others do" in done.warnings


def test_hum_and_clipping_are_reported(study, record):
    muscle = band_limited_noise((10 * FS, 1), FS, np.random.default_rng(0))[:, 0]
    record("a.csv", biceps=muscle + np.sin(np.pi * np.arange(10 * FS) / 10), triceps=muscle[::-1].clip(-1.5, 1.5))
    warnings = study("fatigue").warnings
    assert "hum, such as 'biceps'" in warnings and "clipping, such as 'triceps'" in warnings


@pytest.mark.parametrize(
    ("fs", "emg", "message"),
    [
        (200, lifts(), "nothing above 100 Hz"),
        (FS, np.abs(lifts()), "rectified or smoothed"),
        (FS, np.convolve(np.abs(noise(9000)), np.ones(100), "valid"), "rectified or smoothed"),
    ],
    ids=["armband", "rectified", "envelope"],
)
def test_fatigue_refuses_what_has_no_spectrum(study, record, fs, emg, message):
    record("a.csv", fs, biceps=emg)
    with pytest.raises(EmgkitError, match=f"{message}.*no usable median frequency"):
        study("fatigue")


def test_a_dead_channel_is_named_and_leaves_the_others_repetitions_alone(study, record):
    record("s1_lift.csv", emg_live=lifts(10), emg_dead=noise(7 * FS, 1))
    record("s1_MVC.csv", emg_live=lifts(40, 2), emg_dead=noise(7 * FS, 3))
    done = study("activation")
    assert done.metrics["cycles"] == 3
    assert done["people"].set_index("muscle").loc["emg_live", "mean"] == pytest.approx(25, abs=3)
    assert "'emg_dead' has no burst in s1_lift.csv" in done.warnings


def test_muscles_that_take_turns_are_said_to_give_no_cycles(study, record):
    turns = np.repeat(np.tile([1, 10], 6), FS // 2)
    record("walk.csv", emg_a=noise(6 * FS, 0) * turns, emg_b=noise(6 * FS, 1) * turns[::-1])
    assert "One repetition spans most of walk.csv" in study("activation").warnings
    assert not study("activation", timing_muscles=["emg_a"]).warnings


def test_a_blanked_channel_stays_out_of_the_tables_and_the_statistics(record, tmp_path):
    for seed, (person, (task, gain)) in enumerate(product("123", {"a": 10, "b": 20, "MVC": 40}.items())):
        record(f"s{person}_{task}.csv", emg_x=lifts(gain, seed), emg_y=lifts(gain, 10 + seed) * (person != "2"))
    trials = analysis.load(datasets.load(tmp_path / "data")).blank("emg_y", subject=2)
    task, mvc = analysis.split_mvc(trials.linear_envelope(6))
    bursts = analysis.burst_times(analysis.split_mvc(trials)[0])
    measures = analysis.measure(analysis.repetitions(analysis.normalise(task, mvc)[0], bursts), bursts)
    differences = analysis.compare(measures, "mean")
    assert list(differences["n_first"]) == [3, 2]
    assert list(differences["difference"]) == pytest.approx([23.5, 23.5], abs=2.5)
    weights = Synergies(scaled(analysis.cycles(analysis.repetitions(task, bursts))), rank=1).weights()
    assert set(weights.loc[weights["weight"].isna(), ["subject", "muscle"]].itertuples(index=False)) == {("2", "emg_y")}
    assert trials.methods() == "The channel emg_y was left out for subject 2."
    with pytest.raises(EmgkitError, match=r'of subject 1 and subject 3\..*`subjects: \["2"\]`'):
        analysis.normalise(task, mvc.select(subject=2))
