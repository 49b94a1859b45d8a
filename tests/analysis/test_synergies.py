import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage
from sklearn.decomposition import non_negative_factorization
from sklearn.metrics.pairwise import cosine_similarity
from support import write_csv, write_yaml

from emgkit import analysis, datasets
from emgkit.analysis.factorisation import factorise, reconstruct
from emgkit.analysis.synergies import Synergies, doubts, match


@pytest.fixture
def reference(shared):
    rdata = pytest.importorskip("rdata")

    def read(name):
        with warnings.catch_warnings(action="ignore"):
            return rdata.read_rda(shared / f"references/santuz-synergies/{name}.RData")[name]

    return read


def as_cycles(emg):
    """From people x repetitions x points x muscles."""
    index = pd.MultiIndex.from_product(map(range, emg.shape), names=["subject", "repetition", "percent", "muscle"])
    return pd.DataFrame({"emg": emg.ravel(), "condition": "all"}, index).reset_index()


def test_envelopes_match_the_reference(reference, tmp_path):
    (walk,), (expected,) = reference("RAW_DATA").values(), reference("FILT_EMG").values()
    muscles = [str(name) for name in expected.columns[1:]]
    write_csv(tmp_path / "emg.csv", **walk["emg"])
    write_csv(tmp_path / "events.csv", down=walk["cycles"]["V1"], up=walk["cycles"]["V2"])
    channels = {"emg": muscles, "contact": {"on_events": "down", "off_events": "up"}}
    files = ["emg.csv", {"path": "events.csv", "fs_hz": 1}]
    write_yaml(tmp_path / "dataset.yaml", {"channels": channels, "recordings": [{"files": files}]})
    filtered = analysis.load(datasets.load(tmp_path)).highpass(50, 4)
    strides = analysis.repetitions(filtered.linear_envelope(20, 4), analysis.burst_times(filtered))
    cycles = analysis.cycles(strides, 200, 100).query("2 <= repetition <= 4")
    assert len(strides) == 5
    for muscle, own in cycles.groupby("muscle"):
        assert np.corrcoef(own["emg"], expected[muscle])[0, 1] >= 0.999


def test_rank_r2_and_weights_match_the_reference(reference):
    people = list(reference("SYNS").values())
    found = Synergies(as_cycles(np.array([np.asarray(person["V"]).T[None] for person in people])))
    ranks, explained = found.ranks(), found.explained().set_index(["subject", "rank"])["r2"]
    assert (ranks["rank"] == [person["syns"].item() for person in people]).sum() >= 14
    for number, person in enumerate(people):
        assert explained[str(number), person["syns"].item()] == pytest.approx(person["R2"].item(), abs=0.005)
    assert ranks[["by_linear_fit", "by_r2", "by_vaf"]].mean().tolist() == pytest.approx([5.0, 5.9, 4.3], abs=0.15)
    weights = found.weights().pivot(index=["subject", "synergy"], columns="muscle", values="weight")
    cosines = [cosine_similarity(np.asarray(p["M"]).T, weights.loc[str(n)]).max(axis=1) for n, p in enumerate(people)]
    assert np.concatenate(cosines).mean() > 0.98


def test_unrelated_smooth_muscles_fit_well_and_no_better_than_chance():
    emg = np.abs(ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=(2, 30, 50, 8)), 2, axis=2))
    found = Synergies(as_cycles(emg), rank=6, starts=1)
    tested = found.held_out()
    assert tested["held_out"].min() > 0.7
    assert (tested["chance"] - tested["held_out"]).between(0, 0.05).all()
    assert "smooth" in " ".join(doubts(found, tested))


def test_weights_of_other_cycles_fail_when_the_pattern_changes():
    drive, emg = np.sin(np.linspace(0, np.pi, 50)) ** 2, np.zeros((1, 2, 50, 4))
    emg[0, 0], emg[0, 1] = np.outer(drive, [1, 1, 1, 1]), np.outer(drive, [1, 1, 0, 0])
    assert Synergies(as_cycles(emg), rank=1).held_out()["held_out"].item() < 0.5


def test_centre_and_width_go_round_the_cycle():
    drive = np.isin(np.arange(100), [*range(85, 100), *range(6)])
    timing = Synergies(as_cycles(np.outer(drive, [1, 2.0])[None, None]), rank=1).timing()
    assert timing[["centre_percent", "width_percent"]].to_numpy().tolist() == [pytest.approx([95, 21])]


def test_synergies_are_matched_whatever_their_order_and_number():
    weights = np.eye(4) + 0.1
    first, second, third = match([weights[[2, 0]], weights, weights[::-1]])
    assert first.tolist() == second[[2, 0]].tolist() and third.tolist() == second[::-1].tolist()


def bumps(rng, centres, cycles=6, points=40):
    """Cycles x points x muscles, with one bump a muscle."""
    apart = (np.arange(points)[:, None] / points - centres + 0.5) % 1 - 0.5
    shape = (cycles, points, len(centres))
    return np.exp(-0.5 * (apart / 0.05) ** 2) * rng.lognormal(0, 0.15, shape) + 0.02 * rng.random(shape)


@pytest.mark.filterwarnings("ignore:Maximum number")
@pytest.mark.parametrize("rank", [1, 3, 6])
def test_the_factors_are_scikit_learns(rank):
    data = np.random.default_rng(0).random((300, 8)) ** 3
    (state,) = np.random.SeedSequence(5).generate_state(1)
    options = {"n_components": rank, "tol": 1e-3, "max_iter": 300}
    activations, weights, _ = non_negative_factorization(data, init="random", random_state=state, **options)
    ours = factorise(data, rank, starts=1, seed=5)
    np.testing.assert_allclose(ours.activations @ ours.weights, activations @ weights, atol=1e-9)
    assert factorise(data, rank, 1, 5, np.float32).r2 == pytest.approx(ours.r2, abs=1e-5)
    held, _, _ = non_negative_factorization(data[::2], H=weights, update_H=False, **options)
    np.testing.assert_allclose(reconstruct(data[::2], weights).activations, held, atol=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("is_locked", [True, False], ids=["a bump a stride", "smooth noise"])
def test_independent_muscles_beat_chance_once_in_twenty(is_locked):
    rng = np.random.default_rng(0)

    def person():
        if is_locked:
            return bumps(rng, rng.random(8))
        smooth = np.apply_along_axis(np.convolve, 1, rng.normal(size=(8, 249)), np.hanning(10), "valid")
        return np.abs(smooth).T.reshape(6, 40, 8)

    found = Synergies(as_cycles(np.array([person() for _ in range(200)])), starts=1).held_out()
    assert 0.02 <= (found["held_out"] > found["chance"]).mean() <= 0.08


@pytest.mark.parametrize(("muscles", "is_limited"), [(6, True), (12, False)])
def test_the_rule_says_when_it_cannot_count_that_far(muscles, is_limited):
    emg = bumps(np.random.default_rng(0), np.arange(muscles) % 4 / 4)
    found = Synergies(as_cycles(emg[None]), starts=2)
    told = " ".join(doubts(found, found.held_out()))
    assert ("cannot give more than 3" in told and "takes 4" in told) == is_limited
    assert is_limited or (not told and found.ranks()["rank"].item() == 4)
