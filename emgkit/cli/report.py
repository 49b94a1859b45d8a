"""Write report.html from the finished runs of params.yaml."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--params", type=Path, metavar="FILE", help="default: the nearest params.yaml")
    parser.add_argument("--print", action="store_true", help="write nothing; print the answers and the table of views")


def main(args: argparse.Namespace) -> None:
    from emgkit.workspace.params import find_params, read_params
    from emgkit.workspace.report import console
    from emgkit.workspace.report.results import read_results

    params = find_params(args.params)
    results, unfinished = read_results(params.parent / "results", list(read_params(params).runs))
    path = params.parent / "report.html"
    if not args.print:
        from emgkit.workspace.report.pages import write_report

        write_report(results, unfinished, path)
    for text in filter(None, [console.answers(results), console.tables(results) if args.print else ""]):
        print(f"\n{text}")
    print()
    if unfinished:
        print(f"Not finished: {', '.join(unfinished)}")
    print(f"Report: {path.resolve()}" if path.exists() else "`emgkit report` writes the report.")
