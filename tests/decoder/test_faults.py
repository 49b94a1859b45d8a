"""The guard: what it withholds, why and for how long, on simulated signals with faults at known times."""

import io
import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from emgkit.cli import main
from emgkit.errors import EmgkitError
from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding import decode
from emgkit.models.decoder import live, load_decoder
from emgkit.recording import Segment

HERE, FS = Path(__file__).parent, 500
ONSET, END = 1003, 1507
TARGETS = {"confidence": "", "=wrist, bend": "deg"}
TIME_S = np.arange(END - ONSET) / FS
# Each takes the second channel without its offset.
FAULTS = {
    "lost": ("missing", lambda x: x * np.nan),
    "infinite": ("missing", lambda x: x * np.inf),
    "zero": ("flat", lambda x: x * 0 - 100),
    "frozen": ("flat", lambda x: x * 0 + x[0]),
    "clipped": ("saturated", lambda x: np.clip(100 * x, -4, 4)),
    "mains": ("hum", lambda x: x / 10 + 10 * np.sin(2 * np.pi * 50 * TIME_S)),
    "sine": ("hum", lambda x: np.sin(2 * np.pi * 83 * TIME_S)),
    "loud": ("too strong", lambda x: 1000 * x),
    "faint": ("too weak", lambda x: x / 1000),
}


@pytest.fixture(scope="module")
def decoders(decodings, simulate, run):
    held = simulate("class")
    rows = make_rows(held, "label", 0.04)
    gesture = decode(held, rows, make_folds(rows, gap_s=0.4), task="gesture", look_back_s=0.25, seed=0)
    moving = [
        replace(
            s,
            signals=dict(zip(TARGETS, (s.signals["angle"], s.signals["angle"] ** 2), strict=True)),
            targets=tuple(TARGETS),
            units=TARGETS,
        )
        for s in simulate("regression")
    ]
    targets = run("regression", moving, make_rows(moving, "targets", 0.04))
    return {name: each.decoder for name, each in {**decodings, "gesture": gesture, "targets": targets}.items()}


@pytest.fixture(params=["regression", "phase", "class", "gesture", "targets"])
def decoder(request, decoders):
    return decoders[request.param]


@pytest.fixture
def good(decoder, simulate):
    """Six seconds that are new to the decoder, and no rest."""
    if decoder.about.holds_classes:
        return np.vstack([simulate("class", seed=seed)[2].emg for seed in (5, 6, 7)])
    return simulate("regression", seed=5)[0].emg[:3000]


def spoiled(emg, fault):
    emg = emg.copy()
    emg[ONSET:END, 1] = FAULTS[fault][1](emg[ONSET:END, 1] - 100) + 100
    return emg


def assert_same(ours, theirs, atol=1e-8):
    assert ours.tolist() == theirs.tolist() if ours.dtype.kind in "UO" else np.allclose(ours, theirs, 0, atol, True)


def assert_withheld(decoder, decisions, at):
    assert all(decisions.fault[at])
    assert not decisions.confidence[at].any()
    if decoder.about.classes:
        assert set(decisions.value[at]) == {"rest" if "rest" in decoder.about.classes else ""}
    else:
        assert np.isnan(decisions.value[at]).all()


def test_a_good_signal_is_decoded_as_without_the_guard(decoder, good):
    decisions = decoder.predict(good)
    assert not any(decisions.fault)
    for ours, theirs in zip(decisions, decoder.predict(good, guard=False), strict=True):
        assert_same(ours, theirs)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_withheld_with_its_reason_until_the_signal_is_back(decoder, good, fault):
    decisions, clean = decoder.predict(spoiled(good, fault)), decoder.predict(good)
    sample, look_back = decisions.sample, decoder.look_back_s * FS
    assert_same(decisions.value[sample < ONSET], clean.value[sample < ONSET])
    # The notches ring on for a while after the signal has gone.
    caught = ONSET + FS * (0.9 if fault == "faint" else 0.15)
    assert_withheld(decoder, decisions, (sample > caught) & (sample < END + 0.8 * look_back))
    assert decisions.fault[sample < END][-1] == f"{FAULTS[fault][0]}: extensor"
    assert not any(decisions.fault[sample > END + look_back + 0.6 * FS])
    assert_same(decisions.value[-10:], clean.value[-10:], atol=0.1)


@pytest.mark.parametrize("fault", FAULTS)
def test_chunks_of_any_size_meet_the_same_guard(decoder, good, fault):
    emg, stream = spoiled(good, fault)[800:2200], decoder.stream()
    emg[[0, 1300], 0] = np.nan
    pushed = [stream.push(chunk) for chunk in np.split(emg, np.sort(np.random.default_rng(0).integers(1400, size=60)))]
    whole = decoder.predict(emg)
    for name in ("sample", "value", "confidence", "fault"):
        assert_same(np.concatenate([getattr(each, name) for each in pushed]), getattr(whole, name))


def test_one_lost_sample_costs_its_own_update(decoder, good):
    emg = good.copy()
    emg[ONSET, 0] = np.nan
    decisions = decoder.predict(emg)
    (at,) = np.flatnonzero(decisions.fault)
    assert (at, decisions.fault[at]) == (ONSET // decoder.about.step_samples, "missing: flexor")
    assert_withheld(decoder, decisions, [at])


@pytest.mark.parametrize("name", ["1/regression", "1/phase", "1/class", "2/gesture", "3/targets"])
def test_stored_decoders_of_every_format_are_guarded(name):
    stored = load_decoder(HERE / f"format_{name}.npz")
    emg = np.load(HERE / f"format_{name[0]}/expected.npz")["emg"]
    for bad in (emg * 0, emg * 0 + emg[0], emg * np.nan, emg * 1000, emg / 1e4):
        assert_withheld(stored, stored.predict(bad), slice(None))


def test_shorted_channels_are_unlike_any_gesture(decoders, simulate):
    emg = simulate("class", seed=5)[1].emg
    assert set(decoders["gesture"].predict(emg[:, [0, 0]]).fault[5:]) == {"unlike any trained gesture"}


def test_a_decoder_from_few_rows_and_a_dead_channel_accepts_more_of_the_same():
    rng, muscles = np.random.default_rng(0), tuple("abcdefghijklmnop")
    gains = rng.lognormal(0, 1, (4, 16)) * (np.arange(16) > 0)
    segments = [
        Segment(rng.normal(size=(400, 16)) * gain, 200, muscles, trial=trial, label=f"g{k}")
        for trial in "123"
        for k, gain in enumerate(gains)
    ]
    rows = make_rows(segments[:8], "label", 0.1)
    trained = decode(segments[:8], rows, make_folds(rows, gap_s=0), task="gesture", look_back_s=0.25, seed=0).decoder
    assert not any(fault for segment in segments[8:] for fault in trained.predict(segment.emg).fault)


def test_a_saved_decoder_knows_that_its_signal_rests_flat(simulate, run, decoders, tmp_path):
    def gated(segment):
        return replace(segment, emg=np.where(segment.signals["angle"][:, None] * [1, -1] < -20, 100, segment.emg))

    run("regression", list(map(gated, simulate("regression")))).decoder.save(
        tmp_path / "gated.npz", data_hash="", simulated=True
    )
    emg = gated(simulate("regression", seed=5)[0]).emg[:2000]
    assert not any(load_decoder(tmp_path / "gated.npz").predict(emg).fault)
    assert any(decoders["regression"].predict(emg).fault)


@pytest.mark.parametrize(("floor", "kind", "zeros"), [(0.0, "silent", ""), (0.01, "flat", "flat: extensor")])
def test_an_envelope_may_rest_at_its_floor_but_not_below_or_above(simulate, run, floor, kind, zeros):
    def envelope(segment):
        level = segment.signals["angle"][:, None] * [1, -1] / 30 + 0.5
        return replace(segment, emg=np.maximum(level * (1 + (segment.emg - 100) / 20), floor))

    trained = run("regression", list(map(envelope, simulate("regression"))), emg_kind="envelope").decoder
    emg = envelope(simulate("regression", seed=5)[0]).emg
    assert trained.about.at_rest == kind
    assert not any(trained.predict(emg).fault)
    assert trained.predict(emg * [1, 0]).fault[-1] == zeros
    assert trained.predict(emg * [1, 0] + [0, 1.5]).fault[-1] == "flat: extensor"


def test_decisions_keep_their_faults_when_pickled_and_rest_must_be_a_class(decoders):
    decisions = decoders["class"].predict(np.zeros((50, 2)), rest="thumb")
    assert pickle.loads(pickle.dumps(decisions)).fault[-1] == "flat: flexor, extensor"
    assert set(decisions.value) == {"thumb"}
    with pytest.raises(EmgkitError, match="no held class 'idle'"):
        decoders["class"].stream(rest="idle")


@pytest.fixture
def command(decoders, tmp_path, capsys, monkeypatch):
    """Gives `emg` to a command, as a file or on standard input. Returns its table and what it said."""
    monkeypatch.chdir(tmp_path)

    def call(verb, name, emg, options=""):
        decoders[name].save("model.npz", data_hash="", simulated=True)
        pd.DataFrame(emg, columns=["flexor", "extensor"]).to_csv("new.csv", index=False)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("new.csv").read_bytes())))
        assert main([verb, "model.npz", *options.split(), "--fs", str(FS)]) == 0
        out, err = capsys.readouterr()
        if verb == "predict":
            return pd.read_csv(io.StringIO(out)), err
        return pd.DataFrame(json.loads(line, parse_constant=pytest.fail) for line in out.splitlines()), err

    return call


@pytest.mark.parametrize("source", ["", "new.csv --speed inf"])
@pytest.mark.parametrize("fault", ["zero", "lost"])
def test_no_vote_outlasts_a_fault(command, simulate, source, fault):
    emg = spoiled(np.vstack([simulate("class", seed=seed)[2].emg for seed in (5, 6, 7)]), fault)
    reports, _ = command("monitor", "gesture", emg, f"{source} --vote 99 --min-confidence 0.8")
    during = reports[reports["time_s"].between(ONSET / FS + 0.1, END / FS)]
    assert set(zip(during["class"], during["fault"], strict=True)) == {("rest", f"{FAULTS[fault][0]}: extensor")}
    assert not any(any(set_points.values()) for set_points in during["set_points_deg"])
    assert reports["class"].iloc[[ONSET // 25 - 1, -1]].tolist() == ["index", "index"]


def test_each_target_has_a_column_whatever_its_name(command, decoders, simulate):
    emg = spoiled(simulate("regression", seed=5)[0].emg[:2500], "lost")
    expected = decoders["targets"].predict(emg)
    table, said = command("predict", "targets", emg, "new.csv")
    assert list(table) == ["time_s", "confidence_", "'=wrist, bend (deg)", "confidence", "fault"]
    np.testing.assert_allclose(table.iloc[:, 1:3], expected.value, rtol=1e-4)
    assert table["fault"].fillna("").tolist() == expected.fault.tolist()
    assert f"faulty at {np.count_nonzero(expected.fault)} of 250 updates (missing: extensor" in said
    reports, _ = command("monitor", "targets", emg)
    np.testing.assert_allclose(reports[["confidence_", "=wrist, bend"]], expected.value, rtol=1e-4)
    assert reports["units"][0] == {"confidence_": "", "=wrist, bend": "deg"}


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("cell", ["0.30000000000000004", "-1E-7", "12", "+.5", "007", "nan", "NaN", "-inf"])
def test_every_spelling_of_a_number_is_read_as_python_reads_it(decoders, separator, cell):
    ((_, step),) = live.read_steps([f"{cell}{separator}2{separator}\r\n", "\n"] * 10, decoders["class"].about)
    np.testing.assert_array_equal(step, [[float(cell), 2]] * 10)


@pytest.mark.parametrize("line", ["1,5;2", "1;true", "1;2],[3;4"])
def test_what_only_json_would_read_is_refused(decoders, line):
    with pytest.raises(EmgkitError, match="Line 10"):
        list(live.read_steps(["1;2"] * 9 + [line], decoders["class"].about))


@pytest.mark.parametrize("line", ["{},{}\r", "{},{}\r\n", '"{}","{}"\n'])
def test_a_board_may_end_its_lines_and_quote_its_numbers_its_own_way(
    decoders, simulate, line, tmp_path, capsys, monkeypatch
):
    decoder, emg = decoders["regression"], simulate("regression", seed=5)[0].emg[:100]
    decoder.save(tmp_path / "model.npz", data_hash="", simulated=True)
    sent = "".join(line.format(*sample) for sample in emg)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(sent.encode())))
    assert main(["monitor", str(tmp_path / "model.npz")]) == 0
    angles = [json.loads(report)["angle"] for report in capsys.readouterr().out.splitlines()]
    np.testing.assert_allclose(angles, decoder.predict(emg).value, rtol=1e-5)
