import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import noise, simulated

from emgkit import from_array
from emgkit.errors import EmgkitError
from emgkit.evaluation import make_rows
from emgkit.recording import Segment
from emgkit.segments import Segments
from emgkit.segments.methods import paragraph

FS = 1000
EMG = noise(6000).reshape(-1, 2)
CUE = np.repeat([0, 1, 0, 2, 0, 1], 500)


def recorded(gain=1.0, **given):
    return from_array(gain * EMG, FS, ["flexor", "extensor"], "mV", **given)


def cohort():
    parts = [recorded(s * gain, subject=s, condition=c) for s in (1, 2, 3) for c, gain in (("task", 1), ("mvc", 4))]
    return sum(parts[1:], parts[0])


def test_a_chain_equals_scipy_says_so_and_leaves_its_input():
    raw = recorded()
    envelopes = raw.bandpass(20, 450, order=4).rectify().lowpass(6, causal=True)
    rectified = np.abs(signal.sosfiltfilt(signal.butter(4, (20, 450), "band", fs=FS, output="sos"), EMG, axis=0))
    expected = signal.lfilter(*signal.butter(2, 6, fs=FS), rectified - rectified[0], axis=0) + rectified[0]
    np.testing.assert_allclose(envelopes[0].emg, expected, atol=1e-9)
    assert envelopes.methods() == (
        "EMG was band-pass filtered at 20-450 Hz (Butterworth of order 4 at each edge, run forwards and backwards), "
        "full-wave rectified and low-pass filtered at 6 Hz (Butterworth of order 2, causal)."
    )
    assert np.array_equal(raw[0].emg, EMG) and raw.methods() == ""


def test_a_filter_that_is_off_changes_and_claims_nothing():
    same = recorded().highpass(None).lowpass(None).bandpass(None, None).notch(None).pick([])
    assert np.array_equal(same[0].emg, EMG) and same.methods() == ""
    assert recorded().bandpass(None, 100).methods().startswith("EMG was low-pass filtered at 100 Hz")
    assert "at 60 and 120 Hz" in from_array(EMG, 300).notch(60).methods()


def test_it_is_still_a_list_of_segments(tmp_path):
    dataset = simulated(tmp_path, "grasps", subjects=2, duration_s=3.0, grasps=2)
    segments = dataset.segments("emg", "force")
    assert isinstance(segments, list) and all(type(segment) is Segment for segment in segments)
    assert segments == list(segments) and len(list(segments[1:]) + segments) == 7
    segments.clear()
    assert len(dataset.segments("emg", "force")) == 4
    copy = pickle.loads(pickle.dumps(dataset.segments("emg", "force").rectify()[:2]))
    assert (len(copy), copy.methods()) == (2, "EMG was full-wave rectified.")


def test_other_signals_are_filtered_on_request_only():
    raw = recorded(force=EMG[:, 0])
    assert np.array_equal(raw.lowpass(10)[0].signals["force"], EMG[:, 0])
    both = raw.lowpass(10, on=["emg", "force"])
    assert np.array_equal(both[0].signals["force"], both[0].emg[:, 0])
    assert both.methods().startswith("EMG and force were low-pass")
    with pytest.raises(EmgkitError, match="without 'angle'"):
        raw.lowpass(10, on="angle")


def test_no_filter_or_window_restarts_at_a_change_of_label():
    raw = recorded(label=CUE)
    whole = raw.highpass(20, causal=True).apply(np.cumsum)
    holds = raw.select(label=1).highpass(20, causal=True).apply(np.cumsum)
    assert [(hold.label, hold.start_s) for hold in holds] == [("1", 0.5), ("1", 2.5)]
    assert np.array_equal(np.concatenate([hold.emg for hold in holds]), whole[0].emg[CUE == 1])
    windows = whole.features("rms", 0.2, 0.07).query("label == '1'").reset_index(drop=True)
    np.testing.assert_allclose(holds.features("rms", 0.2, 0.07).select_dtypes(float), windows.select_dtypes(float))


def test_selecting_dropping_and_grouping():
    everyone = cohort()
    assert [(s.subject, s.condition) for s in everyone.select(subject=[1, "3"], condition="mvc")] == [
        ("1", "mvc"),
        ("3", "mvc"),
    ]
    assert len(everyone.drop(subject=2, condition="mvc")) == 5 and len(everyone.drop(subject=[])) == 6
    assert everyone.drop(subject=2).methods() == "The analysis left out subject 2."
    assert {name: len(own) for name, own in everyone.groupby("condition").items()} == {"task": 3, "mvc": 3}
    assert list(everyone.groupby("subject", "condition"))[1] == ("1", "mvc")
    assert {name: own.duration_s for name, own in recorded(label=CUE).groupby("label").items()} == {
        "0": 1.5,
        "1": 1.0,
        "2": 0.5,
    }


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda s: s.drop(subject=4), "no subject '4'. These segments have: 1, 2, 3"),
        (lambda s: s.select(subjects=1), "Did you mean 'subject'"),
        (lambda s: s.drop(subject=[1, 2, 3]), "No segment is left"),
        (lambda s: s.pick("flexer"), "Did you mean 'flexor'"),
        (lambda s: s.crop(5), "the longest has 3 s"),
        (lambda s: s.lowpass(600), "Nyquist"),
        (lambda s: s.log(), "Rectify it first"),
        (lambda s: s.normalise(), "Rectify and smooth it first"),
        (lambda s: s.apply(np.diff), r"shape \(3000, 2\), and returned float64 of shape \(2999, 2\)"),
        (lambda s: s.rectify().normalise(s.rectify().drop(subject=2)), "no activity of flexor for subject 2"),
        (lambda s: s.drop(subject=1).at(make_rows(cohort().apply(np.abs), "label", 1)), "do not fit these segments"),
    ],
)
def test_mistakes_are_named(step, message):
    with pytest.raises(EmgkitError, match=message):
        step(cohort())


def test_normalising_to_mvc_keeps_the_level_and_removes_the_person():
    envelopes = cohort().moving_rms(0.2)
    task, mvc = envelopes.groupby("condition").values()
    for shares in (task.normalise(to=mvc), envelopes.normalise().select(condition="task")):
        assert np.array([segment.emg.max(axis=0) for segment in shares]) == pytest.approx(0.25)
    assert np.array([segment.emg.max(axis=0) for segment in task.normalise(by="recording")]) == pytest.approx(1)
    assert "divided by its peak in the reference recordings of the same subject" in task.normalise(to=mvc).methods()


def test_an_own_function_gets_the_rate_the_axis_and_signals_and_cannot_harm_the_data():
    def in_place(emg, fs, force, gain):
        emg *= gain * force[:, None] / fs
        return emg

    raw = recorded(force=np.full(3000, 500))
    assert np.array_equal(raw.apply(in_place, gain=2)[0].emg, EMG) and np.array_equal(raw[0].emg, EMG)
    assert raw.apply(in_place, gain=3).methods() == "EMG was passed through in_place(gain=3)."
    np.testing.assert_allclose(raw.apply(signal.detrend)[0].emg, signal.detrend(EMG, axis=0))
    pooled = cohort().apply(lambda emg: emg / emg.max(), by="subject")
    assert [segment.emg.max() for segment in pooled] == pytest.approx([0.25, 1] * 3)


@given(st.integers(0, 1400), st.integers(1500, 3500), st.integers(0, 300))
def test_cropping_keeps_every_value_at_its_time(start, stop, delay):
    ramp = from_array(np.arange(3000.0), FS, angle=np.arange(3000.0))
    cropped = ramp.crop(start / FS, stop / FS)
    rows = make_rows(cropped, "angle", 0.05)
    assert np.array_equal(cropped[0].emg[:, 0], np.arange(start, min(stop, 3000)))
    assert np.array_equal(ramp.at(rows)["ch1"], rows["target"])
    assert np.array_equal(cropped.at(rows, delay / FS)["ch1"], np.maximum(rows["target"] - delay, start))
    assert np.array_equal(cropped.windows(rows, 0.003)["ch1"], rows[["target"]].to_numpy() + np.arange(-2, 1))


def test_trimming_names_what_it_leaves_out():
    trimmed = (recorded() + from_array(EMG[:900], FS, ["flexor", "extensor"], trial=2)).trim(0.5, 0.25, shortest_s=0.5)
    assert np.array_equal(trimmed[0].emg, EMG[500:-250]) and len(trimmed) == 1
    assert trimmed.methods().startswith("Each recording lost its first 0.5 s and last 0.25 s.")
    assert trimmed.methods().endswith("Too little remained of array trial 2.")


def test_a_paragraph_tells_shared_steps_once_and_names_the_model():
    rectified = recorded().rectify()
    model = make_pipeline(StandardScaler(), Ridge(alpha=3))
    assert paragraph(
        rectified, "For A,", rectified.moving_median(0.1), "For B,", recorded().rectify().log(), model
    ) == (
        "EMG was full-wave rectified. For A, EMG was then smoothed by a centred 0.1 s moving median. "
        "For B, EMG was then log-transformed. StandardScaler() followed by Ridge(alpha=3)."
    )
    assert paragraph(rectified, recorded().moving_rms(0.1)).endswith("EMG was smoothed by a centred 0.1 s moving RMS.")


def test_it_shows_itself_briefly_and_names_stay_text():
    shown = from_array(EMG, FS, ["<b>a", "b"], subject="<i>").rectify()
    assert repr(shown) == "<Segments: 1 recording(s), 3.0 s at 1000 Hz; EMG of <b>a and b>"
    assert "&lt;b&gt;a" in shown._repr_html_() and "<i>" not in shown._repr_html_()
    assert "full-wave rectified" in shown._repr_html_() and "none" in Segments()._repr_html_()


def test_a_spike_in_the_first_sample_gives_an_envelope_no_false_peak():
    emg = np.tile([1.0, -1.0], 1000)
    emg[0] = 4
    envelope = from_array(emg, 1000).rectify().lowpass(6)
    assert envelope[0].emg == pytest.approx(1, abs=0.05)
