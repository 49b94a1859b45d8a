"""From a folder to its dataset.yaml."""
