import io
import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from emgkit.cli import main
from emgkit.models.decoder import live


@pytest.fixture
def command(decodings, two_people, tmp_path, capsys, monkeypatch):
    """Runs emgkit in a folder that holds one decoder for each task. Gives the exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    for name, decoding in {**decodings, "people": two_people[1]}.items():
        decoding.decoder.save(f"{name}.npz", data_hash="", simulated=True, source_channels={"flexor": "EMG 1"})

    def call(line, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return main(line.split()), *capsys.readouterr()

    return call


@pytest.fixture
def emg(simulate):
    return simulate("regression", seed=4)[0].emg[:2000]


def write(emg, names=("EMG 1", "extensor"), fs=500, path="new.csv", keep=slice(None)):
    table = pd.DataFrame(emg, columns=list(names))
    table.insert(0, "time (s)", 10 + np.arange(len(emg)) / fs)
    table.iloc[keep].to_csv(path, index=False)


def as_lines(emg, separator=","):
    return "".join(separator.join(map(repr, sample)) + "\r\n" for sample in emg.tolist())


@pytest.mark.parametrize(
    ("names", "order", "factor", "options"),
    [
        (("EMG 1", "extensor"), [0, 1], 1, ""),
        (("EXTENSOR", "emg_1"), [1, 0], 1, ""),
        (("Flexor (uV)", "Extensor (uV)"), [0, 1], 1000, ""),
        (("b", "a"), [1, 0], 1, "--channels a,b"),
    ],
)
def test_predict_writes_the_decoders_timed_output(command, decodings, emg, names, order, factor, options):
    write(emg[:, order] * factor, names)
    code, out, err = command(f"predict regression.npz new.csv {options}")
    table, expected = pd.read_csv(io.StringIO(out)), decodings["regression"].decoder.predict(emg)
    assert (code, list(table)) == (0, ["time_s", "angle (deg)", "confidence"])
    np.testing.assert_allclose(table["time_s"], expected.sample / 500, atol=1e-5)
    np.testing.assert_allclose(table["angle (deg)"], expected.value, atol=1e-3)
    assert "simulated" in err


def test_predict_without_the_guard_starts_anew_after_a_long_gap(command, decodings, emg):
    write(emg, keep=np.r_[:800, 1200:2000])
    code, _, err = command("predict regression.npz new.csv --out out/p.csv --no-guard")
    after = pd.read_csv("out/p.csv").query("time_s > 1.6")
    assert (code, after["time_s"].iloc[0]) == (0, pytest.approx(1209 / 500))
    np.testing.assert_allclose(
        after["angle (deg)"], decodings["regression"].decoder.predict(emg[1200:]).value, atol=1e-3
    )
    assert "Left out 0.8 s" in err


def test_a_person_is_chosen_by_name_or_by_calibration(command, two_people):
    segments, _ = two_people
    write(segments[2].emg, path="first.csv")
    write(segments[3].emg)
    errors = {}
    for option in ("--subject a", "--subject b", "--calibrate first.csv"):
        table = pd.read_csv(io.StringIO(command(f"predict people.npz new.csv {option} --no-guard")[1]))
        errors[option] = np.std(table["angle (deg)"] - segments[3].signals["angle"][9::10])
    assert errors["--calibrate first.csv"] == pytest.approx(errors["--subject b"], rel=1e-3)
    assert errors["--subject b"] < 0.3 * errors["--subject a"]


@pytest.mark.parametrize(
    ("written", "line", "message"),
    [
        ({"fs": 1000}, "predict class.npz new.csv", "at 1000 Hz, but the decoder was trained at 500 Hz"),
        ({"names": "xy"}, "predict class.npz new.csv", "'EMG 1' or 'flexor'. There are: x, y"),
        ({"names": ("flexor (N)", "extensor (N)")}, "predict class.npz new.csv", "in N, but"),
        ({}, "predict class.npz new.csv --channels extensor", "takes 2 channel"),
        ({}, "predict class.npz new.csv --channels extensor,extensor", "used twice"),
        ({}, "predict class.npz new.csv --out new.csv", "holds no predictions"),
        ({}, "predict new.csv new.csv", "no emgkit decoder"),
        ({}, "predict people.npz new.csv --subject c", "no subject 'c'"),
        ({}, "predict class.npz new.csv --subject a", "without calibration"),
        ({}, "monitor class.npz new.csv --speed 0", "--speed"),
        ({}, "monitor class.npz new.csv --rest thum", "Did you mean 'thumb'"),
        ({}, "monitor class.npz --fs 250", "at 250 Hz"),
        ({}, "monitor class.npz", "No samples"),
    ],
)
def test_what_does_not_fit_is_refused(command, emg, written, line, message):
    write(emg, **written)
    code, out, err = command(line)
    assert (code, out) == (1, "")
    assert message in err


def test_monitor_switches_one_output_a_finger(command, simulate):
    rest, thumb, index = (segment.emg for segment in simulate("class", seed=4)[:3])
    _, out, _ = command("monitor class.npz", as_lines(np.vstack([rest, thumb, index])))
    reports = [json.loads(line) for line in out.splitlines()]
    assert [(r["time_s"], r["class"], r["set_points_deg"]) for r in reports[99::100]] == [
        (1.998, "rest", {"index": 0, "thumb": 0}),
        (3.998, "thumb", {"index": 0, "thumb": 120}),
        (5.998, "index", {"index": 120, "thumb": 0}),
    ]
    assert all(0 <= report["confidence"] <= 1 for report in reports)


def test_monitor_gives_the_offline_output_from_a_file_and_from_a_pipe(command, decodings, emg):
    emg = emg[:500]
    write(emg)
    counted = np.column_stack([np.arange(500), emg[:, ::-1]])
    for line, stdin in [
        ("new.csv --speed inf", ""),
        ("", as_lines(emg, " ")),
        ("", "\ufeffn;Extensor;flexor\n\n" + as_lines(counted, ";")),
        ("- --channels ch3,ch2", as_lines(counted, "\t")),
    ]:
        reports = pd.DataFrame(map(json.loads, command(f"monitor regression.npz {line}", stdin)[1].splitlines()))
        np.testing.assert_allclose(reports["angle"], decodings["regression"].decoder.predict(emg).value, atol=1e-3)
        np.testing.assert_allclose(reports["time_s"], np.arange(9, 500, 10) / 500, atol=1e-6)


@pytest.mark.parametrize("bad", ["1,2,3", "1", "1,x"])
def test_monitor_stops_at_a_bad_line(command, emg, bad):
    code, out, err = command("monitor class.npz", as_lines(emg[:25]) + f"{bad}\n" + as_lines(emg[:25]))
    assert (code, len(out.splitlines())) == (1, 2)
    assert f"Line 26 of standard input is '{bad}'" in err


def test_a_decision_never_waits_for_later_lines(decodings, emg):
    decoder, lines = decodings["class"].decoder, iter(as_lines(emg[:25]).splitlines())
    next(live.Monitor(decoder, (), 120).reports(live.read_steps(lines, decoder.about)))
    assert len(list(lines)) == 15


def test_replay_keeps_the_true_pace_whatever_the_work_takes(simulate, monkeypatch):
    now = [100.0]
    clock = SimpleNamespace(monotonic=lambda: now[0], sleep=lambda seconds: now.__setitem__(0, now[0] + seconds))
    monkeypatch.setattr(live, "time", clock)
    released = []
    for _ in live.replay(simulate("class")[0], 10, began=100.0, speed=2.0):
        released.append(now[0])
        clock.sleep(0.004)
    np.testing.assert_allclose(released, 100 + np.arange(9, 1000, 10) / 500 / 2)


def test_the_monitor_converts_the_units_of_a_header(decodings, emg):
    lines = ["Flexor (uV),Extensor (mV)", *as_lines(emg * [1000, 1]).splitlines()]
    _, step = next(live.read_steps(lines, decodings["regression"].decoder.about))
    np.testing.assert_allclose(step, emg[: len(step)])
