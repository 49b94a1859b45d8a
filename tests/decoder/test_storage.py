import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgkit.errors import EmgkitError
from emgkit.models.decoder import load_decoder

FORMAT_1 = Path(__file__).parent / "format_1"


def test_a_saved_decoder_predicts_the_same_and_has_fixed_bytes(decodings, simulate, run, task, tmp_path):
    options = {"data_hash": "abc", "simulated": True, "source_channels": {"flexor": "EMG 1"}}
    decodings[task].decoder.save(tmp_path / "one.npz", **options)
    run(task, simulate(task)).decoder.save(tmp_path / "two.npz", **options)
    assert (tmp_path / "one.npz").read_bytes() == (tmp_path / "two.npz").read_bytes()
    loaded, emg = load_decoder(tmp_path / "one.npz"), simulate(task, seed=9)[0].emg
    for ours, theirs in zip(loaded.predict(emg), decodings[task].decoder.predict(emg), strict=True):
        assert ours == pytest.approx(theirs, abs=1e-9)
    about = loaded.about
    assert (about.data_hash, about.simulated, about.fs, about.emg_unit) == ("abc", True, 500, "mV")
    assert about.channels == ("EMG 1", "extensor")
    assert (about.target, about.target_unit) == (("angle", "deg") if task == "regression" else ("class", ""))


def test_format_1_files_keep_predicting_the_same(task):
    """The files were trained on simulated data. They stand for users' files, so they are never made anew."""
    with np.load(FORMAT_1 / "expected.npz") as expected:
        _, value, confidence = load_decoder(FORMAT_1 / f"{task}.npz").predict(expected["emg"])
        assert value == pytest.approx(expected[f"{task}_value"], abs=1e-6)
        assert confidence == pytest.approx(expected[f"{task}_confidence"], abs=1e-6)


def header(**changes):
    def change(old):
        return np.frombuffer(json.dumps(json.loads(old.tobytes()) | changes).encode(), np.uint8)

    return change


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("header", header(format=4, novelty=1), "format 4.*Upgrade emgkit"),
        ("header", header(kind="other"), "of another kind"),
        ("header", header(fs=-1), "header fs"),
        ("header", header(classes=["a"]), "do not suit"),
        ("weights", lambda old: np.array([{}], dtype=object), "allow_pickle"),
        ("weights", lambda old: old[1:], "weights has the wrong shape"),
        ("weights", lambda old: old * np.nan, "weights is out of range"),
        ("scale", lambda old: old * 0, "scale is out of range"),
        ("children", lambda old: old * 0, "tree is broken"),
        ("children", lambda old: old * 1.0, "wrong type"),
        ("split_input", lambda old: old + 10_000, "tree is broken"),
        ("filters", lambda old: old * [1, 1, 1, 1, 1, 9], "unstable"),
        ("window_edges", lambda old: old[::-1], "out of order"),
    ],
)
def test_a_file_with_wrong_content_is_refused(tmp_path, name, change, message):
    with np.load(FORMAT_1 / "regression.npz") as arrays:
        np.savez(tmp_path / "model.npz", **{**arrays, name: change(arrays[name])})
    with pytest.raises(EmgkitError, match=message):
        load_decoder(tmp_path / "model.npz")


@given(share=st.floats(0, 0.999), flip=st.integers(0, 255))
def test_a_cut_or_flipped_file_is_refused_or_unharmed(tmp_path_factory, share, flip):
    content, path = bytearray((FORMAT_1 / "class.npz").read_bytes()), tmp_path_factory.getbasetemp() / "hurt.npz"
    at = int(share * len(content))
    content[at] ^= flip
    path.write_bytes(content if flip else content[:at])
    try:
        loaded = load_decoder(path)
    except EmgkitError as error:
        assert "hurt.npz is damaged" in str(error)
    else:
        np.testing.assert_array_equal(loaded.readout.weights, load_decoder(FORMAT_1 / "class.npz").readout.weights)


def test_other_files_are_named_as_such(tmp_path):
    with pytest.raises(EmgkitError, match="There is no decoder file"):
        load_decoder(tmp_path / "absent.npz")
    with pytest.raises(EmgkitError, match=r"no emgkit decoder.*no header"):
        load_decoder(FORMAT_1 / "expected.npz")


def test_a_format_2_file_still_gives_its_decisions():
    """Never write format_2/ anew: it stands for the decoders that users have saved."""
    folder = Path(__file__).with_name("format_2")
    expected = np.load(folder / "expected.npz")
    decisions = load_decoder(folder / "gesture.npz").predict(expected["emg"])
    assert decisions.value.tolist() == expected["value"].tolist()
    np.testing.assert_allclose(decisions.confidence, expected["confidence"], atol=1e-6)


def test_a_format_3_file_still_gives_its_values():
    """Never write format_3/ anew. It was trained on simulated data."""
    folder = Path(__file__).with_name("format_3")
    expected, decoder = np.load(folder / "expected.npz"), load_decoder(folder / "targets.npz")
    assert (decoder.about.targets, decoder.about.at_rest) == ({"bend": "deg", "grip": "N"}, "moving")
    _, value, confidence = decoder.predict(expected["emg"])
    np.testing.assert_allclose(value, expected["value"], atol=1e-4)
    np.testing.assert_allclose(confidence, expected["confidence"], atol=1e-6)
