"""Write the simulated datasets, with their true parameters, from the `simulate` block of params.yaml."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all of them")
    parser.add_argument("--params", type=Path, metavar="FILE", help="default: the nearest params.yaml")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: simulated/ beside params.yaml")


def main(args: argparse.Namespace) -> None:
    from emgkit.datasets.schema import validate
    from emgkit.datasets.simulate import SimulatorSettings, simulate
    from emgkit.errors import EmgkitError
    from emgkit.workspace.params import find_params, read_params

    path = find_params(args.params)
    block = read_params(path).simulate
    settings = validate(SimulatorSettings, block, path, "simulate")
    out = args.out or path.parent / "simulated"
    simulate(settings, out, args.experiments)
    if read_params(path).simulate != block:
        raise EmgkitError(f"{path}: `simulate` changed while the datasets were written. Run this again.")
    print(f"Simulated datasets are in {out}")
