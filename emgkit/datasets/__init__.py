"""Datasets: a folder of recordings plus a dataset.yaml, whether simulated, published or the user's own."""

from emgkit.datasets.dataset import Dataset, load

__all__ = ["Dataset", "load"]
