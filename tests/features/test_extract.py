import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

from emgkit.errors import EmgkitError
from emgkit.features import FEATURE_NAMES, FEATURE_SETS, extract
from emgkit.features.settings import Settings

FS = 1000
SETTINGS = {"zc_threshold": 0.4, "ssc_threshold": 0.2, "wamp_threshold": 0.7, "count_threshold": 0.3}


def noise(*shape):
    return np.random.default_rng(0).normal(0.2, 1, shape)


def reference(x, zc_threshold=0, ssc_threshold=0, wamp_threshold=0, count_threshold=0, fft_samples=None):
    """Every feature of one window, straight from its formula."""
    n, d, centred = len(x), np.diff(x), x - x.mean()
    f, density = signal.periodogram(x, FS, nfft=fft_samples)
    p = density * f[1]
    f = np.round(f, 10)
    lags = np.correlate(centred, centred, "full")[n - 1 :]
    a = linalg.solve_toeplitz(lags[:4], lags[1:5])
    poles = np.roots([1, *-a])
    bands = [(20, 60), (60, 120), (120, 250), (250, 450)]
    return {
        "mav": np.mean(abs(x)),
        "rms": np.sqrt(np.mean(x**2)),
        "iav": sum(abs(x)),
        "wl": sum(abs(d)),
        "zc": sum(x[i] * x[i + 1] < 0 and abs(d[i]) > zc_threshold for i in range(n - 1)),
        "ssc": sum((x[i] - x[i - 1]) * (x[i] - x[i + 1]) > ssc_threshold for i in range(1, n - 1)),
        "wamp": sum(abs(d) > wamp_threshold),
        "log_detector": stats.gmean(abs(x)),
        "count_above": sum(x > count_threshold),
        "var": np.var(x),
        "skewness": np.mean(centred**3) / np.std(x) ** 3,
        "kurtosis": np.mean(centred**4) / np.std(x) ** 4,
        "activity": np.var(x),
        "mobility": np.std(d) / np.std(x),
        "complexity": np.std(np.diff(d)) / np.std(d) / (np.std(d) / np.std(x)),
        **{f"ar{k}": a[k - 1] for k in range(1, 5)},
        **{f"cc{k}": np.sum(poles**k).real / k for k in range(1, 5)},
        "mnf": np.average(f, weights=p),
        "mdf": f[np.searchsorted(np.cumsum(p), p.sum() / 2)],
        "pkf": f[p.argmax()],
        "mnp": p.mean(),
        "ttp": np.var(x),
        **{f"sm{k}": sum(p * f**k) for k in (1, 2, 3)},
        "psr": p[abs(f - f[p.argmax()]) <= 20].sum() / p.sum(),
        **{f"band_power_{low}to{high}hz": p[(f >= low) & (f < high)].sum() for low, high in bands},
        "fft_energy": sum(abs(np.fft.fft(x))),
    }


@pytest.mark.parametrize("settings", [{}, SETTINGS, {"fft_samples": 1024}])
@pytest.mark.parametrize(("width", "step"), [(200, 25), (101, 37), (64, 64), (50, 130), (600, 290), (9, 1)])
def test_every_feature_matches_its_formula(width, step, settings):
    x = noise(width + 3 * step + step // 2, 2)
    table = extract(x, FS, FEATURE_NAMES, width / FS, step / FS, **settings)
    assert table.index.name == "time_s"
    np.testing.assert_allclose(table.index, (width + step * np.arange(4)) / FS)
    for row in range(4):
        each = [reference(x[row * step : row * step + width, c], **settings) for c in range(2)]
        expected = {f"{name}_{c}": each[c][name] for name in each[0] for c in range(2)}
        assert list(table.columns) == list(expected)
        assert table.iloc[row].to_dict() == pytest.approx(expected, rel=1e-9)


def test_window_counts_of_the_knee_study():
    lengths = [2000, 2500, 3001, 4001, 9500, 13500, 19968]
    counts = [len(extract(np.ones(n), 2048, "rms", 200 / 2048, 25 / 2048)) for n in lengths]
    assert counts == [73, 93, 113, 153, 373, 533, 791]


def test_a_sine_on_an_offset_has_its_frequency_and_power():
    x = 2048 + 2 * np.sin(2 * np.pi * 80 * np.arange(200) / FS)
    row = extract(x, FS, ["mnf", "mdf", "pkf", "ttp", "psr", "kurtosis"], 0.2, 0.2).iloc[0]
    assert list(row) == pytest.approx([80, 80, 80, 2, 1, 1.5])


def test_ar_recovers_a_known_process():
    x = signal.lfilter([1], [1, -0.6, 0.3], noise(20_000))
    assert list(extract(x, FS, "ar", 20, 20, ar_order=2).iloc[0]) == pytest.approx([0.6, -0.3], abs=0.02)


@given(
    width=st.integers(5, 300),
    step=st.integers(1, 300),
    n_channels=st.integers(1, 3),
    chunk_values=st.integers(1, 5000),
    names=st.sampled_from([FEATURE_NAMES, ("hudgins", "rms")]),
)
def test_results_are_identical_whatever_the_chunk_size(width, step, n_channels, chunk_values, names):
    x = noise(width + 11 * step, n_channels)
    x[width + step, 0] = np.nan
    whole = extract(x, FS, names, width / FS, step / FS)
    chunked = extract(x, FS, names, width / FS, step / FS, chunk_values=chunk_values)
    pd.testing.assert_frame_equal(chunked, whole, check_exact=True)


@pytest.mark.parametrize("mode", ["r", "r+", "c"])
def test_a_memmap_gives_the_same_table_and_keeps_its_edits(tmp_path, mode):
    x = (noise(5000, 3) * 9000).clip(-32768, 32767).astype(np.int16)
    np.save(tmp_path / "emg.npy", x)
    mapped = np.load(tmp_path / "emg.npy", mmap_mode=mode)
    if mode != "r":
        mapped[4000:4100] = x[4000:4100] = 7
    table = extract(mapped[:, 1:], FS, "hudgins", 0.2, 0.05, chunk_values=1000)
    expected = extract(x[:, 1:].astype(float), FS, "hudgins", 0.2, 0.05)
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("level", [0.0, 0.1, -2048.3])
def test_a_flat_window_gives_defined_values(level):
    row = extract(np.full(300, level), FS, FEATURE_NAMES, 0.3, 0.07, count_threshold=1).iloc[0]
    size = abs(level)
    amplitudes = {"mav": size, "rms": size, "log_detector": size, "iav": 300 * size, "fft_energy": 300 * size}
    assert list(row) == pytest.approx([amplitudes.get(name[:-2], 0) for name in row.index], rel=1e-12, abs=0)


def test_a_nan_spoils_only_its_own_windows_and_the_input_is_kept():
    x = noise(500, 1)
    clean = extract(x, FS, FEATURE_NAMES, 0.1, 0.05)
    x[220] = np.nan
    clean.iloc[3:5] = np.nan
    pd.testing.assert_frame_equal(extract(x, FS, FEATURE_NAMES, 0.1, 0.05), clean)
    assert np.isnan(x[220, 0])


def test_variance_keeps_its_digits_on_a_large_offset():
    x = noise(400)
    assert extract(x + 1e6, FS, "var", 0.4, 0.4).iloc[0, 0] == pytest.approx(np.var(x), rel=1e-9)


def test_names_sets_and_channel_labels():
    frame = pd.DataFrame(noise(100, 1), columns=["soleus"])
    columns = extract(frame, FS, ["WL", "Hudgins"], 0.1, 0.1).columns
    assert list(columns) == ["wl_soleus", "mav_soleus", "zc_soleus", "ssc_soleus"]
    assert list(extract(noise(100, 2), FS, "rms", 0.1, 0.1, channels=["a", "b"])) == ["rms_a", "rms_b"]


def test_short_signals_and_one_sample_windows():
    assert extract(noise(99, 2), FS, "hudgins", 0.1, 0.1).shape == (0, 8)
    assert extract([-3.0], FS, "hudgins", 0.001, 0.001).to_numpy().tolist() == [[3, 0, 0, 0]]


def test_default_bands_stop_at_nyquist():
    table = extract(np.tile([1.0, -1.0], 50), 200, "band_power", 0.5, 0.5)
    assert table.iloc[0].to_dict() == pytest.approx({"band_power_20to60hz_0": 0, "band_power_60to100hz_0": 1})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"names": ["rsm"]}, "'rsm'.*Did you mean"),
        ({"names": []}, "No feature"),
        ({"zc_treshold": 1}, "Did you mean 'zc_threshold'"),
        ({"wamp_threshold": -1}, "wamp_threshold is -1"),
        ({"bands_hz": [(20, 600)]}, "600 Hz.*500 Hz"),
        ({"bands_hz": [20, 60]}, "Give pairs"),
        ({"fft_samples": 64}, "100 or more"),
        ({"names": "ar", "ar_order": 100}, "101 samples"),
        ({"step_s": 0}, "step_s is 0"),
        ({"fs": None}, "sampling rate"),
        ({"signal": np.zeros((2, 500))}, "transpose"),
        ({"signal": np.zeros((2, 2, 2))}, "samples x channels"),
        ({"channels": ["a", "a"]}, "name of its own"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"signal": noise(500, 2), "fs": FS, "names": "rms", "window_s": 0.1, "step_s": 0.1}
    with pytest.raises(EmgkitError, match=message):
        extract(**arguments | change)


def test_the_manual_defines_every_feature_set_and_setting(root):
    manual = (root / "docs" / "features.md").read_text(encoding="utf-8")
    names = [*FEATURE_NAMES, *FEATURE_SETS, *Settings.__dataclass_fields__]
    assert [name for name in names if f"`{name}`" not in manual] == []


def tdpsd_reference(x):
    def descriptors(s):
        d1, d2 = np.diff(s), np.diff(s, 2)
        m0, m2, m4 = (np.linalg.norm(values) ** 0.1 / 0.1 for values in (s, d1, d2))
        shape = [m0 / np.sqrt(abs((m0 - m2) * (m0 - m4))), m2 / np.sqrt(m0 * m4), sum(abs(d1)) / sum(abs(d2))]
        return np.log(np.abs([m0, m0 - m2, m0 - m4, *shape]))

    a, b = descriptors(x), descriptors(np.log(x**2 + 2.0**-52))
    return -2 * a * b / (a**2 + b**2)


@pytest.mark.parametrize(("width", "step"), [(200, 25), (50, 130), (9, 1)])
def test_tdpsd_and_the_log_covariance_match_their_formulas(width, step):
    x = noise(width + 2 * step, 3) @ [[1, 0.5, 0], [0, 2, 0.3], [0, 0, 0.1]]
    table = extract(x, FS, ["tdpsd", "log_covariance"], width / FS, step / FS, channels=list("abc"))
    assert list(table.columns[[0, 3, 18, 19, 23]]) == [
        *("tdpsd_m0_a", "tdpsd_m2_a"),
        *("log_covariance_a_a", "log_covariance_a_b", "log_covariance_c_c"),
    ]
    for row in range(3):
        window = x[row * step : row * step + width]
        covariance = window.T @ window / width
        logarithm = linalg.logm(covariance + 0.01 * np.trace(covariance) / 3 * np.eye(3))
        expected = [*np.ravel([tdpsd_reference(channel) for channel in window.T], "F"), *logarithm[np.triu_indices(3)]]
        np.testing.assert_allclose(table.iloc[row], expected, atol=1e-8)


def test_both_sets_are_finite_on_a_flat_window_and_unknown_across_a_gap():
    x = np.zeros((30, 2))
    x[15, 0] = np.nan
    table = extract(x, FS, ["tdpsd", "log_covariance"], 0.01, 0.01)
    assert np.isfinite(table.iloc[[0, 2]]).all(axis=None)
    assert list(table.iloc[1].dropna().index) == list(table.filter(regex="tdpsd.*_1$"))
