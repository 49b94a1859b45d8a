"""The top of the report, as text."""

import textwrap

from emgkit.workspace.report.results import Result, scoreboards

WIDTH = 110


def answers(results: list[Result]) -> str:
    """Each run's question, its answer and its warnings."""
    return "\n\n".join("\n".join(_answer(result)) for result in results)


def _answer(result: Result) -> list[str]:
    title = f"{result.name} ({result.data} data)" + f": {result.question}" * bool(result.question)
    below = [result.answer, *(f"Warning: {warning}" for warning in result.about["warnings"])]
    return [wrapped(title, indent=""), *map(wrapped, below)]


def wrapped(text: str, indent: str = "    ") -> str:
    lines = textwrap.fill(text, WIDTH - len(indent), break_long_words=False, break_on_hyphens=False)
    return textwrap.indent(lines, indent)


def tables(results: list[Result]) -> str:
    """The views of the scored runs, with their 95% intervals and people."""
    unequal = [
        f"{result.name}: held_out sees {result.input('held_out')}; improved {result.input('improved')}"
        for result in results
        if result.input("improved")
    ]
    parts = [*(_table(views, scored) for views, scored in scoreboards(results)), unequal]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _table(views: list[str], results: list[Result]) -> list[str]:
    rows = [["run", "data", "score", *views]]
    for result in results:
        cells = [
            f"{value} ({interval.replace(' to ', ', ')})" if interval else value
            for value, interval in map(result.cell, views)
        ]
        rows.append([result.name, result.data, result.score.replace("balanced_accuracy", "bal. acc."), *cells])
        whom = result.intervals_for(views)
        if any(people := list(map(result.by_person, views))) or whom:
            rows.append([f"  interval: {whom}" * bool(whom), "", "", *people])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
