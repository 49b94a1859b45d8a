"""Start a study of your own: its notebook, its block in params.yaml and its plot in dvc.yaml."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="of the notebook, the run and the stage")
    parser.add_argument(
        "--dataset",
        type=Path,
        metavar="DIR",
        help="default: the workspace's own, or else a simulated one with the target",
    )
    parser.add_argument(
        "--target",
        choices=("angle", "force", "moment", "contact", "label"),
        help="what to predict from the EMG; default: what the dataset has, or force",
    )


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.scaffold.new_study import new_study

    notebook = new_study(args.name, args.dataset, args.target)
    print(f"Wrote {notebook}, and added '{args.name}' to params.yaml and to the plots of dvc.yaml.")
    print(f"Edit it in JupyterLab, and run it with: dvc repro study@{args.name}")
