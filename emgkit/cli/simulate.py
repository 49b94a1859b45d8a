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
    from emgkit.workspace.params import find_params, read_params

    path = find_params(args.params)
    settings = validate(SimulatorSettings, read_params(path).simulate, path, "simulate")
    out = args.out or path.parent / "simulated"
    simulate(settings, out, args.experiments)
    print(f"Simulated datasets are in {out}")
