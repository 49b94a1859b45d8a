import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_predict

from emgkit.errors import EmgkitError
from emgkit.evaluation import BlockSplit, SubjectSplit, TrialSplit, make_folds
from emgkit.evaluation.folds import refuse_untrained_classes


@given(
    groups=st.lists(st.sampled_from("abcdef"), min_size=2).filter(lambda g: len(set(g)) > 1),
    most=st.none() | st.integers(2, 8),
    splitter=st.sampled_from([TrialSplit, SubjectSplit]),
)
def test_a_group_is_never_on_both_sides(groups, most, splitter):
    groups = np.array(groups)
    splits = list(splitter(most).split(groups, groups=groups))
    assert len(splits) == min(len(set(groups)), most or 99)
    assert sorted(np.concatenate([test for _, test in splits])) == list(range(len(groups)))
    assert not any(set(groups[train]) & set(groups[test]) for train, test in splits)


@given(n_splits=st.integers(2, 11), gap_s=st.floats(0, 2), seed=st.integers(0, 99))
def test_blocks_keep_their_gap_and_waste_nothing_beyond_it(n_splits, gap_s, seed):
    time_s = np.cumsum(np.random.default_rng(seed).uniform(0, 0.2, 200))
    splits = list(BlockSplit(n_splits, gap_s).split(time_s, groups=time_s))
    assert np.concatenate([test for _, test in splits]).tolist() == list(range(200))
    for train, test in splits:
        distance = np.abs(time_s[:, None] - time_s[test]).min(axis=1)
        assert train.tolist() == np.flatnonzero(distance > gap_s).tolist()


@pytest.mark.parametrize("splitter", [TrialSplit(), SubjectSplit(3), BlockSplit(4, 1.0)], ids=repr)
def test_splitters_serve_scikit_learn(splitter):
    X = np.random.default_rng(0).normal(size=(60, 2))
    y, groups = X @ [1, 2], np.arange(60) // 6
    search = GridSearchCV(Ridge(), {"alpha": [1e-9, 100]}, cv=splitter).fit(X, y, groups=groups)
    np.testing.assert_allclose(
        cross_val_predict(search.best_estimator_, X, y, groups=groups, cv=splitter), y, atol=1e-6
    )


def test_folds_stay_within_a_subject_and_inner_splits_keep_the_gap():
    time_s = np.arange(300) / 10
    rows = pd.DataFrame(
        {"subject": np.repeat(["a", "b"], 300), "trial": ["1"] * 450 + ["2"] * 150, "time_s": np.tile(time_s, 2)}
    )
    folds = make_folds(rows, gap_s=1.0, n_blocks=3)
    assert [(f.subject, f.name) for f in folds] == [
        *(("a", f"block {n}") for n in (1, 2, 3)),
        ("b", "trial 1"),
        ("b", "trial 2"),
    ]
    for fold in folds:
        assert set(rows["subject"][np.r_[fold.train, fold.test]]) == {fold.subject}
        times = rows["time_s"].to_numpy()[fold.train]
        assert all(np.abs(times[a][:, None] - times[b]).min() > 1 for a, b in fold.inner_splits(rows))


def test_impossible_splits_say_why():
    rows = pd.DataFrame({"subject": "s1", "trial": "1", "time_s": np.arange(20) / 10})
    with pytest.raises(EmgkitError, match=r"Subject s1: .*at least 2"):
        make_folds(rows, gap_s=0, split="trials")
    with pytest.raises(EmgkitError, match="gap of 5 s"):
        make_folds(rows, gap_s=5)
    rows = rows.assign(trial=np.repeat(["a", "b"], 10), target=np.repeat(["fist", "open"], 10))
    with pytest.raises(EmgkitError, match="'fist' only in trial a"):
        refuse_untrained_classes(rows, make_folds(rows, gap_s=0))
