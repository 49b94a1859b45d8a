import time
from dataclasses import replace
from types import SimpleNamespace

import joblib
import numpy as np
import pandas as pd
import pytest
from joblib import delayed

from emgkit.errors import EmgkitError
from emgkit.evaluation import make_folds, make_rows
from emgkit.evaluation.decoding import decode, fits
from emgkit.workspace.settings.decoder import DecoderSettings


def test_it_recovers_the_simulated_target(decodings, task):
    assert decodings[task].improved.score > 0.92
    assert decodings[task].new_subject is None


def test_it_finds_nothing_in_unrelated_emg(simulate, run):
    rng = np.random.default_rng(1)
    segments = [replace(s, emg=rng.normal(size=s.emg.shape)) for s in simulate("regression")]
    assert run("regression", segments).improved.score < 0.1


def test_a_recordings_mean_cannot_give_its_label_away(simulate, run):
    noise = np.random.default_rng(1).normal(size=(2, 1000, 2))
    segments = [replace(s, emg=noise[int(s.trial) - 1] + 64.0 * ord(s.label[0])) for s in simulate("class")]
    assert run("class", segments).improved.score == pytest.approx(1 / 3, abs=0.1)


def test_the_start_of_a_trial_is_not_learned(simulate, run):
    segments = simulate("regression")
    rows = make_rows(segments, "angle", 0.04)
    marked = rows.assign(target=rows["target"].where(rows["time_s"] > 0.38, 1000.0))
    assert run("regression", segments, marked).improved.predictions["predicted"].max() < 40


def test_a_folds_targets_cannot_change_its_predictions(simulate, run, decodings, task):
    segments, before = simulate(task), decodings[task].improved.predictions
    rows, tested = before.drop(columns=["fold", "predicted"]), before["trial"] == "2"
    rows.loc[tested, "target"] = rows.loc[tested, "target"].to_numpy()[::-1]
    after = run(task, segments, rows).improved.predictions
    assert after["predicted"][tested].equals(before["predicted"][tested])
    assert not after["predicted"][~tested].equals(before["predicted"][~tested])


def test_scored_predictions_are_those_of_the_deployed_decoder(simulate):
    segments = simulate("regression")
    # Rows between updates, and one before the first.
    rows = make_rows(segments, "angle", samples=[np.arange(3, 4000, 27)] * 2)
    options = {"task": "regression", "look_back_s": 0.4, "seed": 0}
    scored = decode(segments, rows, make_folds(rows, gap_s=0.4), **options).improved.predictions
    first = rows[rows["segment"] == 0]
    decisions = decode(segments, first, make_folds(first, gap_s=0.4, n_blocks=2), **options).decoder.predict(
        segments[1].emg
    )
    second = scored[scored["segment"] == 1].iloc[1:]
    latest = np.searchsorted(decisions.sample, second["sample"], side="right") - 1
    np.testing.assert_allclose(second["predicted"], decisions.value[latest], atol=1e-8)
    assert scored["predicted"].notna().all()


def test_calibration_carries_a_decoder_to_a_new_gain_and_is_not_scored(two_people, run):
    segments, decoding = two_people
    assert decoding.new_subject.score > 0.85 > 0.5 > run("regression", segments, calibration_s=0).new_subject.score
    scored = decoding.new_subject.predictions
    assert scored.loc[scored["trial"] == "1", "time_s"].min() >= 3
    assert len(decoding.improved.predictions) - len(scored) == 2 * 75


def test_calibrating_on_a_known_person_gives_their_stored_level(two_people):
    segments, decoding = two_people
    stored = decoding.decoder.for_subject("b")
    np.testing.assert_allclose(decoding.decoder.calibrated(segments[2].emg).level, stored.level)
    np.testing.assert_allclose(stored.level / decoding.decoder.for_subject("a").level, 30**0.25, rtol=0.1)
    with pytest.raises(EmgkitError, match="needs 3 s"):
        decoding.decoder.calibrated(segments[2].emg[:500])


def test_worker_processes_give_the_serial_result(simulate, run, decodings):
    with joblib.parallel_config("loky", n_jobs=2):
        parallel = run("regression", simulate("regression"))
    pd.testing.assert_frame_equal(
        parallel.improved.predictions, decodings["regression"].improved.predictions, check_exact=True
    )


def test_envelopes_are_used_as_they_are(simulate, run):
    segments = [
        replace(s, emg=np.maximum(s.signals["angle"][:, None] * [1, -1], 0), fs=40.0) for s in simulate("regression")
    ]
    assert run("regression", segments, emg_kind="envelope").improved.score > 0.99
    with pytest.raises(EmgkitError, match="emg_kind: envelope"):
        run("regression", segments)


def test_a_dead_channel_does_no_harm(simulate, run, task):
    segments = [replace(s, emg=s.emg * [1, 0]) for s in simulate(task)]
    assert run(task, segments).improved.score > 0.85


def test_numeric_labels_come_back_as_numbers(simulate, run, decodings):
    rows = decodings["class"].improved.predictions.drop(columns=["fold", "predicted"])
    rows = rows.assign(target=rows["target"].map({"rest": 10, "thumb": 2, "index": 1}))
    assert run("class", simulate("class"), rows[rows["target"] < 10].reset_index(drop=True)).improved.score > 0.92


def test_settings_are_the_arguments_of_decode(simulate):
    segments, settings = simulate("class"), DecoderSettings(look_back_s=0.5, step_s=0.1, muscles=["Extensor"])
    rows = make_rows(segments, "label", 0.2)
    decoding = decode(segments, rows, make_folds(rows, gap_s=0), task="class", seed=0, **settings.model_dump())
    assert decoding.decoder.about.muscles == ("extensor",)
    assert (decoding.look_back_s, decoding.delay_s) == pytest.approx((0.5, 0.3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"look_back_s": 1.0}, "less than the decoder's look-back"),
        ({"look_back_s": 0.001}, "look-back of 1 to"),
        ({"task": "regresion"}, "Did you mean 'regression'"),
        ({"muscles": ["flexer"]}, "Did you mean 'flexor'"),
    ],
)
def test_bad_settings_are_refused(simulate, options, message):
    segments = simulate("regression")[:1]
    rows = make_rows(segments, "angle", 0.04)
    options = {"task": "regression", "look_back_s": 0.4, "seed": 0, **options}
    with pytest.raises(EmgkitError, match=message):
        decode(segments, rows, make_folds(rows, gap_s=0.4), **options)


def test_fitting_on_threads_holds_blas_at_one_thread_and_then_gives_it_back():
    """The limit is the whole process's, so the first fit to end must not lift it under the others."""
    seen = []

    def fit(seconds):
        with fits._thread_pools().limit(limits=1):
            time.sleep(seconds)
            seen.extend(pool["num_threads"] for pool in fits._thread_pools().select(user_api="blas").info())

    framed = fits.Framed(SimpleNamespace(holds_classes=False), None, [], None, None, 0)
    with fits._thread_pools().limit(limits=2):
        framed._each(delayed(fit)(seconds) for seconds in (0.1, 0.3))
        after = {pool["num_threads"] for pool in fits._thread_pools().select(user_api="blas").info()}
    assert (set(seen), after) == ({1}, {2})
