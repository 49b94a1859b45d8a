"""The decoder's file: a zip of .npy arrays, one of them a JSON header. No pickle is written or read."""

import json
import zipfile
import zlib
from dataclasses import fields
from io import BytesIO
from pathlib import Path
from tokenize import TokenError
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError

from emgkit.errors import EmgkitError
from emgkit.folders import replacing
from emgkit.models.decoder.confidence import UNCALIBRATED
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.faults import assumed_at_rest
from emgkit.models.decoder.frames import KINDS
from emgkit.models.decoder.front_end import MOST_FRAMES, FrontEnd
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.readouts import Discriminant, Gaussians, Readout, Trees, TreesAndKernel, TreesAndMetric
from emgkit.recording import FloatArray

FORMAT = 3
KIND = "emgkit decoder"
SINCE_FORMAT = {"label_codes": 2, "targets": 3, "at_rest": 3}
LARGEST_BYTES = 256_000_000
LEVEL_AXES: dict[str, tuple[str | int, ...]] = {
    "level": ("levels",),
    "subject_levels": ("subjects", "levels"),
}
WHOLE_NUMBERS = ("band_kinds", "window_edges", "roots", "children", "split_input", "seen")
READOUTS: dict[str, type[Readout]] = {"class": Discriminant, "gesture": Gaussians}
DIVISORS = ("scale", "target_variance", "usual", "pattern_scale", *LEVEL_AXES)
# What zipfile, zlib, json and NumPy raise on damaged bytes.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, SyntaxError, TokenError, MemoryError, OverflowError),
)

Parts = tuple[Description, FrontEnd, Readout, FloatArray, FloatArray, FloatArray]


def write(
    path: Path,
    about: Description,
    front_end: FrontEnd,
    readout: Readout,
    level: FloatArray,
    subject_levels: FloatArray,
    reliability: FloatArray,
) -> None:
    # A file gets the earliest format that holds it, so that earlier releases read what they can.
    version = 2 if about.task == "gesture" or len(reliability) or about.label_codes else 1
    if about.targets or about.at_rest not in (None, assumed_at_rest(front_end)):
        version = 3
    described = about.model_dump(exclude={name for name, since in SINCE_FORMAT.items() if since > version})
    header = json.dumps({"kind": KIND, "format": version, **described})
    arrays = {
        "header": np.frombuffer(header.encode(), np.uint8),
        **{name: getattr(part, name) for part in (front_end, readout) for name in _axes(part)},
        "level": level,
        "subject_levels": subject_levels,
        **({"reliability": reliability} if len(reliability) else {}),
    }
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, array in arrays.items():
            content = BytesIO()
            np.save(content, np.ascontiguousarray(array), allow_pickle=False)
            # A bare ZipInfo has a fixed date, so equal decoders give equal bytes.
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue(), zipfile.ZIP_DEFLATED)


def read(path: Path) -> Parts:
    if not path.is_file():
        raise EmgkitError(
            f"There is no decoder file {path}. A scored run writes one as results/<run>/model/decoder.npz."
        )
    with path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                size = sum(entry.file_size for entry in archive.infolist())
                _require(size <= LARGEST_BYTES, f"it unpacks to more than {LARGEST_BYTES // 10**6} MB")
                return _assemble(_read_header(archive, path), archive)
        except EmgkitError:
            raise
        except DAMAGE as error:
            cause = str(error)
            if isinstance(error, ValidationError):
                first = error.errors()[0]
                cause = f"header {'.'.join(map(str, first['loc']))}: {first['msg']}"
            raise EmgkitError(
                f"{path} is damaged or is no emgkit decoder ({cause}). Run the study again to write a new one."
            ) from None


def _axes(part: Any) -> dict[str, tuple[str | int, ...]]:
    return {field.name: get_args(field.type)[1:] for field in fields(part)}


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    _require(f"{name}.npy" in archive.namelist(), f"it has no {name}")
    return np.lib.format.read_array(BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)


def _read_header(archive: zipfile.ZipFile, path: Path) -> Description:
    header = json.loads(_read_array(archive, "header").tobytes())
    _require(isinstance(header, dict) and header.pop("kind", None) == KIND, "its header is of another kind")
    version = header.pop("format", None)
    if isinstance(version, int) and version > FORMAT:
        raise EmgkitError(
            f"{path} is a decoder of format {version}, and this emgkit reads up to format {FORMAT}. Upgrade emgkit."
        )
    _require(version in range(1, FORMAT + 1), "it states no valid format")
    return Description.model_validate(header)


def _assemble(about: Description, archive: zipfile.ZipFile) -> Parts:
    sizes: dict[str | int, int] = {"outputs": len(about.classes or about.targets) or 1, "subjects": len(about.subjects)}

    def checked(axes: dict[str, tuple[str | int, ...]]) -> dict[str, Any]:
        arrays = {name: _read_array(archive, name) for name in axes}
        for name, array in arrays.items():
            _require(array.dtype.kind == ("i" if name in WHOLE_NUMBERS else "f"), f"{name} has the wrong type")
            _require(array.ndim == len(axes[name]), f"{name} has the wrong shape")
            for axis, size in zip(axes[name], array.shape, strict=True):
                expected = axis if isinstance(axis, int) else sizes.setdefault(axis, max(size, 1))
                _require(size == expected, f"{name} has the wrong shape")
            _require(
                np.isfinite(array).all() and (name not in DIVISORS or (array > 0).all()),
                f"{name} is out of range",
            )
        return arrays

    front_end = FrontEnd(**checked(_axes(FrontEnd)))
    _check_front_end(front_end)
    sizes["levels"] = front_end.framer(about).width
    no_frames = np.empty((0, sizes["levels"]))
    sizes["inputs"] = summarise(no_frames, np.arange(0), front_end.window_edges, about.task).shape[1]
    sizes["patterns"] = 2 * sizes["inputs"]
    kind = READOUTS.get(about.task, TreesAndMetric if about.targets else TreesAndKernel)
    readout, levels = kind(**checked(_axes(kind))), checked(LEVEL_AXES)
    if isinstance(readout, Trees):
        _check_trees(readout)
    if isinstance(readout, Gaussians):
        _require(len(front_end.filters) == 1 and np.isin(readout.seen, (0, 1)).all(), "its arrays do not suit gestures")
        _require(readout.seen.any() and readout.whitenings, "it has no class")
    reliability = UNCALIBRATED
    if "reliability.npy" in archive.namelist():
        reliability = checked({"reliability": ("knots", 2)})["reliability"]
        leads, shares = reliability.T
        _require((np.diff(leads) >= 0).all() and (np.abs(shares - 0.5) <= 0.5).all(), "reliability is out of range")
    return about, front_end, readout, levels["level"], levels["subject_levels"], reliability


def _check_front_end(front_end: FrontEnd) -> None:
    edges, (a0, a1, a2) = front_end.window_edges, np.moveaxis(front_end.filters[:, :, 3:], 2, 0)
    rising = edges[0] == 0 and (edges[1:] > edges[:-1]).all()
    _require(rising and 1 <= edges[-1] <= MOST_FRAMES, "its windows are out of order")
    _require(np.isin(front_end.band_kinds, KINDS).all(), "a band is of an unknown kind")
    _require(((a0 == 1) & (a2 < 1) & (np.abs(a1) < 1 + a2)).all(), "a filter is unstable")


def _check_trees(trees: Trees) -> None:
    """Children that never point back guarantee that every descent ends."""
    n_nodes = len(trees.children)
    for indices, lowest, count in (
        (trees.roots, 0, n_nodes),
        (trees.children, np.arange(n_nodes)[:, None], n_nodes),
        (trees.split_input, 0, len(trees.centre)),
    ):
        _require(((indices >= lowest) & (indices < count)).all(), "a tree is broken")


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
