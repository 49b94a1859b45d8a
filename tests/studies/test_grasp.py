import numpy as np
import pytest
from support import STEADY_ELECTRODES, noise, simulated

from emgkit.biomech import grasps
from emgkit.signal.lags import lagged


def found_in(segment, force=None, **options):
    envelope = grasps.rms_about_mean(segment.emg[:, 0], segment.fs, 0.15)
    return grasps.find_grasps(
        segment.signals["force"] if force is None else force, envelope, segment.fs, 0.25, 0.2, **options
    )


@pytest.mark.parametrize(("count", "delay_s", "seed"), [(31, 0.06, 0), (20, 0.12, 1), (4, 0.03, 2)])
def test_count_peaks_and_delay_are_recovered(tmp_path, count, delay_s, seed):
    dataset = simulated(tmp_path, "grasps", {"delay_s": delay_s}, seed, grasps=count)
    segments = dataset.segments("emg", "force")
    found = [found_in(segment) for segment in segments]
    for segment, trial in zip(segments, found, strict=True):
        peaks_s = dataset.truth["trials"][segment.source]["peaks_s"]
        assert trial.whole["force_peak"].to_numpy() / 1000 == pytest.approx(peaks_s, abs=3 / count / 4)
        assert trial.is_slow(0.5) == (count == 4)
    if count > 4:
        by_correlation = np.mean([g.delay_s for g in found])
        assert by_correlation == pytest.approx(delay_s, abs=0.006)
        assert np.mean([g.measure(0.5)["delay_ms"] for g in found]) == pytest.approx(1000 * delay_s, abs=15)


def test_the_slope_is_recovered(tmp_path):
    dataset = simulated(tmp_path, "grasps", STEADY_ELECTRODES, subjects=1, grasps=31, duration_s=60.0)
    segments = dataset.segments("emg", "force")
    cycle = grasps.average_cycle([found_in(segment) for segment in segments], 1.0)
    slope = np.polyfit(*grasps.contraction(cycle).T, 1)[0]
    assert slope == pytest.approx(dataset.truth["trials"][segments[0].source]["slope_n_per_v"], rel=0.1)


def test_grasps_cut_by_the_ends_are_counted_but_not_averaged(tmp_path):
    dataset = simulated(tmp_path, "grasps", subjects=1, trials=1)
    (segment,) = dataset.segments("emg", "force")
    peaks = (1000 * np.array(dataset.truth["trials"][segment.source]["peaks_s"])).astype(int)
    found = found_in(segment.crop(peaks[0], peaks[-1]))
    assert (len(found.table), len(found.whole)) == (31, 29)
    assert np.isfinite(grasps.average_cycle([found], 0.5)).all()


def test_a_weak_slow_grasp_is_found_where_the_sources_threshold_misses_it():
    force = np.repeat([0, 100, 0, 50, 0, 27, 0, 12, 0], 3000) + 0.2 * noise(27_000)
    assert len(grasps.excursions(force, 1000, 25)) == 3
    assert len(grasps.excursions(force, 1000, grasps.stable_threshold(force, 1000))) == 4


def test_envelopes_on_a_sine():
    sine = 0.09 + np.sin(2 * np.pi * np.arange(2000) / 10)
    assert grasps.rms_about_mean(sine, 1000, 0.15)[200:-200] == pytest.approx(0.09 + np.sqrt(0.5))
    assert grasps.rms_about_local_mean(sine + 1e6, 1000, 0.15)[200:-200] == pytest.approx(np.sqrt(0.5))


def test_hysteresis_of_an_ellipse_is_its_area_over_its_width():
    turn = np.linspace(0, 2 * np.pi, 2001)
    assert grasps.hysteresis(np.c_[-2 * np.cos(turn), -5 * np.sin(turn)]) == pytest.approx(np.pi * 2 * 5 / 4, rel=1e-4)


def test_a_delay_beyond_the_search_is_unknown():
    bump = np.exp(-(np.linspace(-5, 5, 4000) ** 2))
    assert grasps.correlation_delay(bump, np.roll(bump, 150), 1000, 0.2) == 0.15
    assert np.isnan(grasps.correlation_delay(bump, np.roll(bump, 300), 1000, 0.2))


def test_lagged_values_come_from_the_past():
    assert lagged(np.arange(4.0), 10, [0, 0.2]).tolist() == [[0, 0], [1, 0], [2, 0], [3, 1]]


def test_slow_plateau_grasps_give_their_slope_and_delay_wherever_the_envelope_peaks():
    activation = np.convolve(np.repeat([0, 1, 0, 0.5, 0, 0.3, 0], 4000), np.hanning(801) / 400, "same")
    force = 200 * np.roll(activation, 80) * np.linspace(1, 0.99, len(activation))
    envelope = activation * np.linspace(0.99, 1, len(activation))
    found = grasps.find_grasps(force, envelope, 1000, 0.25, 0.2, emg_threshold=0.1)
    measured = found.measure(0.5, stretch=found.is_slow(0.5))
    assert measured["delay_ms"].tolist() == pytest.approx([80] * 3, abs=4)
    assert measured["slope"].tolist() == pytest.approx([200] * 3, rel=0.02)
