"""The published datasets' manifests handle their files' quirks."""

import numpy as np
import pytest

from emgkit import datasets
from emgkit.datasets import matching
from emgkit.datasets.fetch import fetch


@pytest.fixture(scope="module")
def data(shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("published") / "data"
    fetch([], folder, str(shared / "data"))
    return folder


@pytest.mark.parametrize(
    ("name", "role", "segments", "subjects", "fs"),
    [
        ("kerbala-ankle", "angle", 3, 1, 200),
        ("dymnz-wrist", "angle", 13, 1, 460),
        ("rijeka-grip", "force", 8, 4, 993),
        ("ceinms-treadmill", "contact", 1, 1, 100),
        ("epfl-walking", "contact", 30, 6, 1000),
        ("khushaba-fingers", "label", 72, 4, 4000),
        ("flexytech-fingers", "label", 160, 1, 1000),
        ("uci-knee", "angle", 11, 11, 1000),
        ("ninapro-db1", "targets", 4, 4, 100),
    ],
)
def test_every_dataset_loads_whole(data, name, role, segments, subjects, fs):
    loaded = datasets.load(data / name).segments("emg", role)
    assert (len(loaded), len({s.subject for s in loaded}), round(loaded[0].fs)) == (segments, subjects, fs)


def test_our_matched_table_agrees_with_the_authors(data):
    dataset = datasets.load(data / "kerbala-ankle", conditions=["heel-raise"])
    agreement = matching.agreement(matching.match_nearest(dataset, 10, 10, 0.02), matching.supplied_tables(dataset))
    assert agreement["share_equal"].min() > 0.98


def test_angle_quirks_are_mended(data):
    assert all(np.nanmean(s.signals["angle"]) > 20 for s in datasets.load(data / "uci-knee").segments("angle"))
    assert all(
        np.abs(np.diff(s.signals["angle"])).max() < 10 for s in datasets.load(data / "dymnz-wrist").segments("angle")
    )
    walks = datasets.load(data / "kerbala-ankle", conditions=["walk"]).segments("angle")
    assert all(np.isnan(s.signals["angle"]).sum() > 3 * s.fs for s in walks)
