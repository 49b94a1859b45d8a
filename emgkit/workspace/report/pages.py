"""Writing the report and the notebooks as HTML that needs no network."""

import base64
import re
import shutil
import subprocess
from pathlib import Path

import nbformat
from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

from emgkit.workspace.report.results import SCORES, VIEWS, Result

NOTEBOOK_PAGES = "report-notebooks"
FORMULA = re.compile(r"\$\$(.+?)\$\$|\$([^$\n]+)\$", re.DOTALL)


def write_report(results: list[Result], unfinished: list[str], path: Path) -> None:
    templates = Environment(loader=PackageLoader(__package__, "templates"), autoescape=True, undefined=StrictUndefined)
    path.unlink(missing_ok=True)
    pages = path.with_name(NOTEBOOK_PAGES)
    shutil.rmtree(pages, ignore_errors=True)
    pages.mkdir()
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True, exclude_anchor_links=True
    )
    for result in results:
        body = _notebook_body(result.folder / "notebook.ipynb", exporter)
        page = templates.get_template("notebook.html").render(title=result.name, body=body, report=path.name)
        (pages / f"{result.name}.html").write_text(page, encoding="utf-8")

    page = templates.get_template("report.html").render(
        title="emgkit report",
        results=results,
        unfinished=unfinished,
        views=VIEWS,
        scores=SCORES,
        pages=NOTEBOOK_PAGES,
        commit=_commit(path.parent),
        embed=lambda image: base64.b64encode(image.read_bytes()).decode(),
    )
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(page, encoding="utf-8")
    partial.replace(path)


def _notebook_body(path: Path, exporter: HTMLExporter) -> str:
    """Formulas become MathML, which browsers draw themselves; nbconvert would load MathJax from the network."""
    notebook, formulas = nbformat.read(path, 4), []

    def set_aside(match: re.Match[str]) -> str:
        formulas.append(convert(match[1] or match[2], display="block" if match[1] else "inline"))
        return f"EMGKITFORMULA{len(formulas) - 1}X"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = FORMULA.sub(set_aside, cell.source)
    body, _ = exporter.from_notebook_node(notebook)
    return re.sub(r"EMGKITFORMULA(\d+)X", lambda match: formulas[int(match[1])], body)


def _commit(folder: Path) -> str:
    def git(*arguments: str) -> str:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True, errors="replace")
        return "" if done.returncode else done.stdout.strip()

    commit = git("rev-parse", "HEAD") if shutil.which("git") else ""
    # The run itself rewrites the lock file and the metrics.
    edited = commit and git(
        "status", "--porcelain", "--", ":/", ":(top,exclude)*dvc.lock", ":(top,exclude)*metrics.json"
    )
    return f"{commit}{', with uncommitted changes' if edited else ''}" if commit else "none"
