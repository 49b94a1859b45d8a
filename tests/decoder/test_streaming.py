import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgkit.errors import EmgkitError
from emgkit.models.decoder import frames, model

TASKS = st.sampled_from(["regression", "phase", "class"])


def assert_same(one, other):
    for ours, theirs in zip(one, other, strict=True):
        if ours.dtype.kind == "f":
            np.testing.assert_allclose(ours, theirs, atol=1e-8)
        else:
            np.testing.assert_array_equal(ours, theirs)


@given(task=TASKS, sizes=st.lists(st.integers(0, 12) | st.integers(0, 300), max_size=25))
@settings(max_examples=60)
def test_chunks_of_any_size_give_the_offline_output(decodings, simulate, task, sizes):
    decoder, emg = decodings[task].decoder, simulate(task, seed=5)[0].emg[:700]
    stream = decoder.stream()
    pushed = [stream.push(chunk) for chunk in np.split(emg, np.cumsum(sizes, dtype=int))]
    assert_same(map(np.concatenate, zip(*pushed, strict=True)), decoder.predict(emg))


def test_each_decision_comes_with_its_last_sample(decodings, simulate, task):
    decoder, emg = decodings[task].decoder, simulate(task)[0].emg[:60]
    stream, step = decoder.stream(), decoder.about.step_samples
    answered = {i: stream.push(emg[i : i + 1]).sample.tolist() for i in range(60)}
    assert answered == {i: [i] * ((i + 1) % step == 0) for i in range(60)}


@given(task=TASKS, cut=st.integers(1, 600), jump=st.floats(10, 1e6))
def test_future_samples_never_change_a_past_output(decodings, simulate, task, cut, jump):
    decoder, emg = decodings[task].decoder, simulate(task, seed=5)[0].emg[:700]
    changed = np.vstack([emg[:cut], jump * np.random.default_rng(0).normal(size=(700 - cut, 2))])
    before, after = decoder.predict(emg, guard=False), decoder.predict(changed, guard=False)
    past = before.sample < cut
    for ours, theirs in zip(before, after, strict=True):
        np.testing.assert_array_equal(ours[past], theirs[past])
    assert task == "class" or not np.array_equal(before.confidence, after.confidence)


def test_neither_an_offset_nor_the_time_since_the_start_matters(decodings, simulate, task):
    decoder, emg = decodings[task].decoder, simulate("regression", seed=5)[0].emg
    whole, late = decoder.predict(emg), decoder.predict(emg[500:] + 2048)
    np.testing.assert_allclose(late.confidence[-50:], whole.confidence[-50:], atol=1e-5)


def test_working_in_blocks_changes_nothing(decodings, simulate, task, monkeypatch):
    decoder, emg = decodings[task].decoder, simulate(task)[0].emg
    expected = decoder.predict(emg)
    monkeypatch.setattr(frames, "BLOCK_SAMPLES", 77)
    monkeypatch.setattr(model, "BLOCK_UPDATES", 13)
    assert_same(decoder.predict(emg), expected)


def test_a_refused_chunk_leaves_the_stream_usable(decodings, simulate):
    decoder, emg = decodings["regression"].decoder, simulate("regression")[0].emg[:100]
    stream = decoder.stream(guard=False)
    with pytest.raises(EmgkitError, match="missing"):
        stream.push(np.full((30, 2), np.nan))
    with pytest.raises(EmgkitError, match="flexor, extensor"):
        stream.push(emg.T)
    assert_same(stream.push(emg), decoder.predict(emg))
