"""Datasets: a folder of recordings plus a dataset.yaml, whether simulated, published or the user's own."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emgkit.datasets.dataset import Dataset, load

__all__ = ["Dataset", "load"]


def __getattr__(name: str) -> Any:
    # On demand, because commands that only read a manifest or params.yaml need neither pandas nor scipy.
    if name not in __all__:
        raise AttributeError(name)
    from emgkit.datasets import dataset

    return getattr(dataset, name)
