"""The modules that a notebook imports, directly or through the user's own, found without running anything."""

import ast
import os
import re
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from emgkit.workspace.notebook_file import read_notebook

_NUMERIC = {"numpy": "numpy", "scipy": "scipy", "pandas": "pandas", "sklearn": "scikit-learn"}
_DRAWING = {"matplotlib": "matplotlib", "seaborn": "seaborn"}
#: The libraries whose versions shape every run's results, by the name that they are imported under.
STACK = _NUMERIC | _DRAWING
_RUN_MAGIC = re.compile(r"""^\s*%run\s+(?:-\w\s+)*["']?([^"'\n]+?\.(?:py|ipynb))""", re.MULTILINE)


def imported(notebook: Path, home: Path) -> tuple[set[Path], dict[str, str]]:
    """The user's source files, and the version of each further installed library."""
    places = [home, notebook.parent, Path()]
    files: set[Path] = set()
    names: set[str] = set()
    unread = [notebook]
    while unread:
        path = unread.pop()
        cells = _code(path)
        trees = list(_parsed(cells))
        names |= {name for tree in trees for name in _module_names(tree)} - {"emgkit", *STACK}
        places = list(dict.fromkeys([*places, path.parent, *_added_places(trees, [home, path.parent])]))
        found = {file for name in names for file in _own_files(name, places)}
        found |= {place / script for script in _RUN_MAGIC.findall("\n".join(cells)) for place in places}
        new = {file.resolve() for file in found if os.path.isfile(file)} - files  # noqa: PTH113 (never raises)
        files |= new
        unread += new
    return files, {library: metadata.version(library) for name in sorted(names) for library in _libraries(name)}


def _code(path: Path) -> list[str]:
    if path.suffix == ".ipynb":
        return [cell["source"] for cell in read_notebook(path)["cells"] if cell["cell_type"] == "code"]
    return [path.read_text(encoding="utf-8-sig", errors="replace")]


def _parsed(cells: Iterable[str]) -> Iterator[ast.AST]:
    for cell in cells:
        with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            try:
                yield ast.parse(cell)
            except SyntaxError:
                from IPython.core.inputtransformer2 import TransformerManager

                # A cell magic such as %%time would turn the code below it into a string.
                yield ast.parse(TransformerManager().transform_cell(re.sub(r"\A\s*%%.*", "", cell)))


def _module_names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name.partition(".")[0] for alias in aliases)
            case ast.ImportFrom(module=str(module), level=0):
                yield module.partition(".")[0]
            case ast.Call(func=called, args=[ast.Constant(value=str(module)), *_]):
                if ast.unparse(called).endswith(("import_module", "__import__")):
                    yield module.partition(".")[0]


def _added_places(trees: list[ast.AST], bases: list[Path]) -> Iterator[Path]:
    """In code that touches sys.path, any folder that a statement's texts name, alone or joined."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    if not any(isinstance(node, ast.Attribute) and node.attr in ("path", "addsitedir") for node in nodes):
        return
    for statement in nodes:
        if isinstance(statement, ast.Expr | ast.Assign | ast.AugAssign):
            constants = [node for node in ast.walk(statement) if isinstance(node, ast.Constant)]
            in_order = sorted(constants, key=lambda node: (node.lineno, node.col_offset))
            texts = [node.value for node in in_order if isinstance(node.value, str)]
            for text in [*texts, "/".join(texts)]:
                folders = [base / os.path.expanduser(text) for base in bases]  # noqa: PTH111 (never raises)
                yield from (folder.resolve() for folder in filter(os.path.isdir, folders))


def _own_files(name: str, places: list[Path]) -> Iterator[Path]:
    """A package counts whole. Whatever lies outside site-packages is the user's, as in an editable install."""
    if name in sys.stdlib_module_names or not name.isidentifier():
        return
    candidates = [place / file for place in places for file in (f"{name}.py", name)]
    for path in [*candidates, *(path for path in _importable(name) if not _is_installed(path))]:
        yield from path.rglob("*.py") if path.is_dir() else [path] * (path.suffix == ".py")


@cache
def _importable(name: str) -> list[Path]:
    with suppress(ImportError, ValueError):
        if spec := find_spec(name):
            return [Path(path) for path in spec.submodule_search_locations or [spec.origin or ""]]
    return []


def _is_installed(path: Path) -> bool:
    return any(path.is_relative_to(sysconfig.get_path(kind)) for kind in ("purelib", "platlib")) or (
        "site-packages" in path.parts
    )


def _libraries(name: str) -> list[str]:
    if name in sys.stdlib_module_names or not any(map(_is_installed, _importable(name))):
        return []
    try:
        return [metadata.distribution(name).name]
    except metadata.PackageNotFoundError:
        return metadata.packages_distributions().get(name, [])
