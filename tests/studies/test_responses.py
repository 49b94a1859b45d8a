"""The study of responses: its truth, its traps, and other people's results."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat
from support import committed, read_json, run_in_process, simulated, write_yaml

from emgkit import analysis, datasets
from emgkit.analysis import responses
from emgkit.datasets.fetch import fetch
from emgkit.errors import EmgkitError
from emgkit.recording import Event
from emgkit.segments import Segments
from emgkit.signal import latency
from emgkit.workspace.params import plan_run

ROOT = Path(__file__).resolve().parents[2]
LEVEL = responses.Rule("log_ratio", (-0.2, -0.01), (0.02, 0.12), baseline_limit=3)
BLANK_S = (-0.002, 0.008)


def planned(folder, dataset, **settings):
    block = {"notebook": "responses", "dataset": str(dataset)} | settings
    return write_yaml(folder / "params.yaml", {"runs": {"study": block}})


def study(folder, dataset, draw=False, **settings):
    planned(folder, dataset, **settings)
    after = run_in_process(ROOT / "notebooks/responses.ipynb", folder, draw=draw)
    about = read_json(folder / "out/run.json") | {"people": after["people"]}
    return after | about | {"metrics": read_json(folder / "out/metrics.json")}


def cleaned(data):
    return data.segments("emg", "events").blank_artefact(BLANK_S).highpass(20, causal=True)


def doubts(segments, data, rule=LEVEL):
    found = responses.measure(segments, data, rule)
    differences = analysis.compare(responses.means(found), "response", factors=found.factors)
    return list(responses.doubts(segments, data, found, differences))


def changed(segments, **changes):
    """With each change applied to the first recording."""
    first = replace(segments[0], **{name: change(getattr(segments[0], name)) for name, change in changes.items()})
    return Segments([first, *segments[1:]], segments.history)


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("reflexes"), "reflexes", seed=3, subjects=6)


def test_the_notebook_recovers_size_latency_and_the_planted_difference(tmp_path, data):
    after = study(tmp_path, data.folder, draw=True, further_windows_s={"late": [0.15, 0.25]})
    gains = pd.DataFrame([trial["gain"] for trial in data.truth["trials"].values()])
    # The burst fills that share of the window.
    truth = np.log(1 + (gains - 1) * data.truth["burst_s"] / 0.1).mean()
    assert after["metrics"]["response"]["soleus"] == pytest.approx(truth.to_dict(), abs=0.08)
    assert after["metrics"]["latency_s"].keys() == {"soleus"}
    assert after["metrics"]["latency_s"]["soleus"] == pytest.approx({"weak": 0.04, "strong": 0.04}, abs=0.005)
    claimed = after["tests"].query("p_holm < 0.05")[["measure", "muscle", "kind"]].to_numpy().tolist()
    assert claimed == [["response", "soleus", "weak"], ["response", "soleus", "strong"]]
    planted = after["differences"].query("muscle == 'soleus' and contrast == 'strong minus weak'").iloc[0]
    assert planted["low"] < truth["strong"] - truth["weak"] < planted["high"] and planted["n_first"] == 6
    assert after["warnings"] == [] and after["conclusion"].startswith("On simulated data")
    assert {"courses", "single_events", "responses", "recruitment"} <= after["figures"].keys()
    assert "Response less chance, soleus, weak" in after["metrics"]["findings"]


def test_an_artefact_rings_into_the_window_unless_it_is_blanked_first(data):
    raw = data.segments("emg", "events")
    ringing = raw.highpass(20, causal=True)

    def tibialis(segments):
        people = responses.means(responses.measure(segments, data, LEVEL))
        return people.query("muscle == 'tibialis' and kind == 'strong'")["response"].mean()

    assert abs(tibialis(cleaned(data))) < 0.08 < 0.5 < tibialis(ringing.blank_artefact(BLANK_S))
    assert "Blank it first" in ringing.blank_artefact(BLANK_S).history[-1].doubts[0]
    for segments in (ringing, raw.blank_artefact((-0.002, 0.002)).highpass(20, causal=True)):
        assert "widen `blank_s`" in "".join(doubts(segments, data))


def test_no_course_starts_early_and_a_centred_window_is_warned_of(tmp_path):
    data = simulated(tmp_path, "reflexes", subjects=2, strong=100.0, events=30)
    courses = responses.courses(responses.measure(cleaned(data), data, LEVEL))
    course = courses.query("muscle == 'soleus' and kind == 'strong'").groupby("time_s")["mean"].mean()
    assert course[0.02:0.0399].max() < 0.4 and course[0.044:0.09].min() > 3
    smeared = data.segments("emg", "events").blank_artefact(BLANK_S).highpass(20)
    assert "before its cause" in "".join(doubts(smeared, data))


def test_events_are_left_out_by_their_baseline_and_never_by_their_response(data):
    segments = cleaned(data)
    first, second = (round(event.time_s * segments.fs) for event in segments[0].events[:2])
    gain = np.ones_like(segments[0].emg)
    gain[first - 200 : first - 10, 0] = gain[second + 20 : second + 120, 0] = 20
    found = responses.measure(changed(segments, emg=lambda emg: emg * gain), data, LEVEL)
    assert found.events.loc[found.events["left_out"] != "", ["muscle", "left_out"]].to_numpy().tolist() == [
        ["soleus", "baseline"]
    ]
    assert found.events.loc[0, "left_out"] and found.kept.loc[1, "response"] > 2.5
    assert responses.counts(found)["odd_baseline"].sum() == 1


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda events: events[:9] + events[10:], ["Missing trigger", "subject 1 has 9"]),
        (lambda events: (replace(events[0], time_s=events[0].time_s - 0.05), *events), ["Doubled", "subject 1 has 11"]),
        (lambda events: (), ["No event was found in s1.npz"]),
        (lambda events: tuple(e for e in events if e.label != "weak"), ["subject 1 has 0 'weak'", "lack a cell"]),
        (lambda events: (Event(0.1, "weak", intensity=10), *events), ["1 event(s) are left out", "0.10 s in s1.npz"]),
    ],
)
def test_missing_and_doubled_events_are_reported(data, change, told):
    found = " ".join(doubts(changed(cleaned(data), events=change), data))
    assert [words for words in told if words not in found] == []


def restless(data, rng, events=8):
    """The recordings as noise whose level wanders, with events of two kinds at random instants."""
    segments = []
    for segment in data.segments("emg", "events"):
        level = np.exp(0.6 * rng.standard_normal((200, 2))).repeat(100, axis=0)
        times_s = np.sort(rng.uniform(0.3, 19.7, 2 * events))
        marks = tuple(map(Event, times_s, rng.permutation(["a", "b"] * events).tolist()))
        segments.append(replace(segment.crop(0, 20_000), emg=level * rng.standard_normal(level.shape), events=marks))
    return Segments(segments)


def test_the_mean_of_ratios_lies_above_one_by_chance_and_is_no_response(data):
    found = responses.measure(restless(data, np.random.default_rng(0), 10), data, replace(LEVEL, measure="ratio"))
    people = responses.means(found)
    assert people["response"].mean() > 1.15 and people["chance"].mean() > 1.15
    assert responses.against_chance(found)["p_holm"].min() > 0.05


@pytest.mark.long
def test_about_one_study_in_twenty_finds_a_response_to_random_instants(data):
    studies = [responses.measure(restless(data, np.random.default_rng(seed)), data, LEVEL, seed) for seed in range(150)]
    tests = [responses.against_chance(found) for found in studies]
    assert 0.01 < np.mean([(own["p_holm"] < 0.05).any() for own in tests]) < 0.09
    assert 0.92 < pd.concat(tests).eval("low < 0 < high").mean() < 0.98


def test_one_person_gets_no_test_however_many_events(tmp_path):
    after = study(tmp_path, simulated(tmp_path, "reflexes", subjects=1, events=20).folder, measure="peak_to_peak")
    assert after["tests"].empty and after["differences"].empty and "takes two people" in after["conclusion"]


def test_an_excluded_electrode_takes_only_its_own_rows(tmp_path):
    folder = simulated(tmp_path, "reflexes", subjects=3, events=3).folder
    with (folder / "dataset.yaml").open("a") as file:
        file.write("exclude: [{subject: 2, muscle: soleus, reason: came off}]\n")
    after = study(tmp_path, folder)
    assert after["people"].groupby("muscle")["subject"].nunique().to_dict() == {"soleus": 2, "tibialis": 3}


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ({"window_s": [0.1, 0.02]}, "is no span"),
        ({"baseline_s": [-0.1, 0.05]}, "End it before the event"),
        ({"blank_s": [0.0, 0.05]}, "would hide a part"),
        ({"measure": "peak_to_peak", "highpass_hz": 10.0}, "takes wave_highpass_hz"),
    ],
)
def test_settings_that_cannot_work_are_refused(tmp_path, data, settings, told):
    with pytest.raises(EmgkitError, match=told):
        plan_run("study", planned(tmp_path, data.folder, **settings))


def with_each(segments, change):
    """`change(segment, since_s, kind)` gives the new EMG, from the time since the last event and its kind."""

    def one(segment):
        times_s = np.array([event.time_s for event in segment.events])
        last = np.searchsorted(times_s, segment.time_s + 0.3).clip(1) - 1
        kinds = np.array([event.label for event in segment.events])[last]
        return replace(segment, emg=change(segment, (segment.time_s - times_s[last])[:, None], kinds[:, None]))

    return Segments(map(one, segments), segments.history)


def test_hum_and_its_notch_make_no_response_at_the_blank(data):
    raw = data.segments("emg", "events")
    size = 20 * raw[0].emg[:200, 1].std()
    hummed = with_each(raw, lambda s, *_: s.emg + size * np.sin(2 * np.pi * 50 * s.time_s)[:, None])

    def tibialis(mains_hz):
        filtered = hummed.blank_artefact(BLANK_S, mains_hz).highpass(20, causal=True).notch(50, causal=True)
        return responses.measure(filtered, data, LEVEL).kept.query("muscle == 'tibialis'")["response"].mean()

    assert abs(tibialis(50)) < 0.03 and tibialis(None) > 0.06


def test_a_notch_is_refused_where_it_cannot_settle(tmp_path):
    x = np.random.default_rng(0).normal(size=(400, 6))
    np.savez(tmp_path / "s1.npz", fs=1000, emg=x)
    channels = {"emg": "emg", "events": {"sweeps": "columns", "trigger_s": 0.25}}
    write_yaml(tmp_path / "dataset.yaml", {"channels": channels, "recordings": [{"files": "s{subject}.npz"}]})
    with pytest.raises(EmgkitError, match="to settle"):
        plan_run("study", planned(tmp_path, ".", notch_hz=50))


def test_a_higher_baseline_is_named_beside_the_difference_that_it_makes(data):
    def tense(gain):
        return with_each(cleaned(data), lambda s, t, kind: s.emg * np.where((t < 0) & (kind == "weak"), gain, 1))

    assert "baseline differs too in soleus" in "".join(doubts(tense(2), data))
    assert "of the kind weak ('soleus')" in "".join(doubts(tense(6), data))


def test_an_artefacts_tail_is_not_taken_for_a_wave_in_silence(data):
    size = 30 * cleaned(data)[0].emg[:200, 1].std()
    tailed = with_each(
        cleaned(data), lambda s, t, kind: s.emg + size * np.exp(-abs(t) / 0.02) * (t > 0) * (kind == "weak")
    )
    wave = responses.Rule("peak_to_peak", (-0.05, -0.005), (0.02, 0.09))
    assert "weak ('tibialis') is far from zero" in "".join(doubts(tailed, data, wave))
    assert not doubts(cleaned(data), data, wave)


@pytest.mark.parametrize(
    ("bursts_ms", "expected_ms"), [([(30, 50), (90, 120)], 90), ([(60, 110)], 60), ([(30, 50)], np.nan)]
)
def test_a_latency_is_that_of_the_burst_in_its_window(bursts_ms, expected_ms):
    x = np.abs(np.random.default_rng(0).normal(size=(40, 320)))
    for start, stop in bursts_ms:
        x[:, 200 + start : 200 + stop] *= 20 if start < 50 else 8
    found = latency.of_rise(x[:, 200:], x[:, :190], 1000, lead=80)
    assert np.median(found) == pytest.approx(expected_ms, abs=2, nan_ok=True)


@pytest.mark.parametrize(
    ("fault", "told"),
    [("", None), ("clipped", "amplifier's limit"), ("late clock", "starts at 1 s"), ("slow", "only every 10 ms")],
)
def test_clipping_a_late_clock_and_a_slow_trigger_are_named(tmp_path, fault, told):
    time_s, events_s = np.arange(40_000) / 2000, np.arange(2.0, 18, 2)
    since_s = (time_s - 2) % 2
    emg = np.random.default_rng(0).normal(0, 0.02, len(time_s))
    emg += 4 * np.sin(2 * np.pi * (since_s - 0.03) / 0.02) * ((since_s >= 0.03) & (since_s < 0.05))
    emg = emg.clip(-2.5, 2.5) if fault == "clipped" else emg
    pd.DataFrame({"time": time_s + (fault == "late clock"), "fdi": emg}).to_csv(tmp_path / "s1.csv", index=False)
    pd.DataFrame({"onset": events_s}).to_csv(tmp_path / "log.csv", index=False)
    pulses = pd.DataFrame({"time": time_s, "ttl": 1 * ((since_s < 0.05) & (time_s > 1))})
    pulses[::20].to_csv(tmp_path / "ttl.csv", index=False)
    events, files = ("ttl", ["s{subject}.csv", "ttl.csv"]) if fault == "slow" else (None, "s{subject}.csv")
    channels = {"emg": "fdi", "events": events or {"table": "log.csv", "times": "onset"}}
    write_yaml(tmp_path / "dataset.yaml", {"channels": channels, "recordings": [{"files": files}]})
    data = datasets.load(tmp_path)
    found = doubts(data.segments("emg", "events"), data, responses.Rule("peak_to_peak", (-0.05, -0.005), (0.015, 0.09)))
    assert told in "".join(found) if told else not found


def test_the_committed_faces_are_the_published_means():
    found = json.loads(committed("replication/results/responses_faces/metrics.json"))["response"]
    assert found["zygomaticus"] == pytest.approx({"angry": -0.001, "happy": 0.230, "neutral": -0.024}, abs=0.01)
    assert found["corrugator"] == pytest.approx({"angry": 0.016, "happy": -0.236, "neutral": -0.042}, abs=0.01)


def test_the_faces_agree_with_their_authors_and_with_afex(tmp_path, shared):
    fetch(["nilsonne-faces"], tmp_path, str(shared / "data"))
    spans = {"baseline_s": [-2.0, 0.0], "window_s": [2.0, 4.0], "baseline_limit": None}
    after = study(tmp_path, tmp_path / "nilsonne-faces", blank_s=None, highpass_hz=None, **spans)
    ours = after["found"].events.astype({"subject": int}).set_index(["muscle", "subject", "event", "kind"])["response"]
    for muscle, name in {"zygomaticus": "Zygomatic", "corrugator": "Corrugator"}.items():
        theirs = pd.read_csv(shared / f"references/nilsonne-faces/{name}EventData.csv", converters={2: str.lower})
        theirs = theirs.set_index(["Subject", "event_no", "Stimulus"]).iloc[:, 0].loc[ours[muscle].index]
        assert len(theirs) == 192 and np.corrcoef(ours[muscle], theirs)[0, 1] >= 0.97
    effects = after["effects"].set_index("effect")
    assert effects.loc[["kind", "group:kind"], "F"].tolist() == pytest.approx([4.00, 4.00, 0.06, 0.16], abs=0.006)
    assert effects.loc["kind", "p"].tolist() == pytest.approx([0.056, 0.050], abs=0.001) and after["warnings"] == []


def test_motor_evoked_potentials_agree_with_mepfeatx(tmp_path, shared):
    errors = []
    for path in sorted((shared / "references/mepfeatx").glob("*.mat")):
        (folder := tmp_path / path.stem).mkdir()
        np.savez(folder / "sweeps.npz", meps=loadmat(path)["meps"], fs=3000)
        channels = {"emg": "meps", "events": {"sweeps": "columns", "trigger_s": 0.05}}
        write_yaml(folder / "dataset.yaml", {"channels": channels, "recordings": [{"files": "sweeps.npz"}]})
        after = study(tmp_path, folder, measure="peak_to_peak", window_s=[0.012, 0.09], baseline_limit=None)
        ours, theirs = after["found"].events, pd.read_csv(path.with_name(f"{path.stem}_features.csv"))
        assert "no room for random instants" in after["conclusion"]
        error = {"size": ours["response"] / theirs["Amplitude"] - 1, "ms": 1000 * ours["latency_s"] - theirs["Latency"]}
        errors.append(pd.DataFrame(error)[theirs["Latency"] > 0].abs())
    errors = pd.concat(errors)
    assert len(errors) == 227 and errors["size"].max() < 0.05 and (errors["ms"] <= 1).mean() >= 0.85
