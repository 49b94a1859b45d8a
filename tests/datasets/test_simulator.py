import numpy as np
import pytest
from support import STEADY_ELECTRODES, simulated

from emgkit.datasets.simulate import EXPERIMENTS, SimulatorSettings, simulate
from emgkit.datasets.simulate.emg import Electrodes, EmgSettings
from emgkit.errors import EmgkitError
from emgkit.signal.spectrum import power_spectrum

FS = 2000


def record(activation, **settings):
    electrodes = Electrodes(EmgSettings(**STEADY_ELECTRODES | settings), np.array([2.0, 2.0]))
    return electrodes.record(activation, FS, np.random.default_rng(0))


def test_amplitude_follows_activation_and_leads_it_by_the_delay():
    activation = np.zeros((20 * FS, 2))
    activation[FS:, 0] = 0.5
    emg, _ = record(activation, delay_s=0.08)
    assert np.flatnonzero(emg[:, 0])[0] == FS - 160
    assert emg[FS:, 0].std() == pytest.approx(1, rel=0.02)
    frequency_hz, density = power_spectrum(emg[FS:, 0], FS)
    assert density[(frequency_hz >= 20) & (frequency_hz <= 450)].sum() > 0.95 * density.sum()


def test_crosstalk_hum_and_drift_have_their_set_sizes():
    active = np.tile([1.0, 0.0], (10 * FS, 1))
    emg, _ = record(active, crosstalk=0.2)
    np.testing.assert_allclose(emg[:, 1], 0.2 * emg[:, 0])
    emg, _ = record(active, hum=0.1, mains_hz=60.0)
    frequency_hz, density = power_spectrum(emg[:, 1], FS)
    assert (emg[:, 1].std(), frequency_hz[density.argmax()]) == (pytest.approx(0.2), 60)
    emg, truth = record(active, gain_drift=0.5)
    assert emg[:, 0].std() == pytest.approx(truth["gains"][0]) != 2


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_a_seed_fixes_every_byte(tmp_path, experiment):
    def files(folder, seed):
        dataset = simulated(tmp_path / folder, experiment, seed=seed, subjects=1)
        assert dataset.simulated and dataset.truth
        return {path.name: path.read_bytes() for path in dataset.folder.iterdir()}

    assert files("a", 1) == files("b", 1) != files("a", 2)


def test_other_files_are_not_simulated_over(tmp_path):
    (tmp_path / "holds").mkdir()
    (tmp_path / "holds/mine.csv").write_text("1")
    with pytest.raises(EmgkitError, match="did not simulate"):
        simulate(SimulatorSettings(), tmp_path, ["holds"])
    assert (tmp_path / "holds/mine.csv").exists()


@pytest.mark.parametrize("with_ledger", [True, False], ids=["today's", "the first release's"])
def test_simulating_again_removes_only_simulated_files(tmp_path, with_ledger):
    folder = simulated(tmp_path, "heel_raises", subjects=2, raises=3).folder
    if not with_ledger:
        (folder / ".emgkit-files").unlink()
    (folder / "notes.csv").write_text("mine")
    simulated(tmp_path, "heel_raises", subjects=1, raises=3)
    assert sorted(path.name for path in folder.glob("*.csv")) == ["notes.csv", "s1_angle.csv", "s1_emg.csv"]
