"""Fetching the published recordings, each file pinned by commit and SHA-256."""

import csv
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

import pooch
import requests
from tqdm import tqdm

from emgkit.datasets.manifest import MANIFEST
from emgkit.errors import EmgkitError, did_you_mean
from emgkit.folders import staging_for

PUBLISHED = Path(__file__).with_name("published")
ORIGIN = "https://raw.githubusercontent.com"
ATTEMPTS = 3
RETRY_PAUSE_S = 0.5
CONNECT_AND_READ_TIMEOUT_S = (4, 30)


def published_names(catalogue: Path = PUBLISHED) -> list[str]:
    return sorted(path.parent.name for path in catalogue.glob("*/sources.tsv"))


def fetch(
    names: Sequence[str],
    data: Path,
    mirror: str | None = None,
    catalogue: Path = PUBLISHED,
    origin: str = ORIGIN,
) -> None:
    """Bring the named datasets (all, when none is named) into `data`, from `mirror` if given.

    Files are checked beside `data` and then moved in, with each manifest last, so an interruption leaves
    neither a half-written file nor a dataset that looks whole.
    """
    known = published_names(catalogue)
    for name in names:
        if name not in known:
            raise EmgkitError(f"There is no published dataset '{name}'. {did_you_mean(name, known)}")
    if mirror and not Path(mirror).is_dir():
        raise EmgkitError(f"EMGKIT_MIRROR names {mirror}, which is no folder. Correct it, or unset it to download.")
    with staging_for(data) as staging:
        for name in names or known:
            _fetch_dataset(catalogue / name, data / name, staging / "file", mirror, origin)


def _fetch_dataset(listing: Path, folder: Path, staged: Path, mirror: str | None, origin: str) -> None:
    with (listing / "sources.tsv").open(encoding="utf-8", newline="") as file:
        sources = list(csv.DictReader(file, delimiter="\t"))
    missing = [source for source in sources if not _is_present(folder / source["local_path"], source["sha256"])]
    for source in tqdm(missing, desc=folder.name, unit="file", leave=False, disable=None):
        if mirror:
            _copy(Path(mirror, folder.name, source["local_path"]), source["sha256"], staged)
        else:
            url = f"{origin}/{source['repo']}/{source['commit']}/{quote(source['path_in_repo'])}"
            _download(url, source["sha256"], staged)
        _move_in(staged, folder / source["local_path"])

    manifest, edited = folder / MANIFEST, ""
    if not manifest.exists():
        shutil.copyfile(listing / MANIFEST, staged)
        _move_in(staged, manifest)
    elif manifest.read_bytes() != (listing / MANIFEST).read_bytes():
        edited = f"; kept your {MANIFEST}, which differs from emgkit's (delete it to get that one)"
    print(f"{folder}: {len(sources)} files verified, {len(missing)} of them new{edited}", file=sys.stderr)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_present(path: Path, sha256: str) -> bool:
    if path.exists() and _sha256(path) != sha256:
        raise EmgkitError(f"{path} differs from the published file. Move or delete it, then fetch again.")
    return path.exists()


def _copy(source: Path, sha256: str, staged: Path) -> None:
    if not source.is_file():
        raise EmgkitError(f"The mirror lacks {source}. Complete it, or unset EMGKIT_MIRROR to download.")
    shutil.copyfile(source, staged)
    if _sha256(staged) != sha256:
        raise EmgkitError(f"{source} fails its SHA-256 checksum. Replace it, or unset EMGKIT_MIRROR to download.")


def _download(url: str, sha256: str, staged: Path) -> None:
    download = pooch.HTTPDownloader(timeout=CONNECT_AND_READ_TIMEOUT_S, chunk_size=1 << 16)
    for attempt in range(ATTEMPTS):
        time.sleep(attempt * RETRY_PAUSE_S)
        try:
            download(url, str(staged), None)
        except requests.ConnectionError as error:
            cause = "the server cannot be reached (are you offline?)"
            if isinstance(error, requests.ConnectTimeout):
                break
        except requests.RequestException as error:
            status = None if error.response is None else error.response.status_code
            cause = f"the server answered {status}" if status else "the transfer broke off"
            if status in (401, 403, 404, 410):
                break
        else:
            if _sha256(staged) == sha256:
                return
            cause = "it fails its SHA-256 checksum"
    raise EmgkitError(
        f"Could not download {url}: {cause}. Try again, which keeps the files fetched so far, or set "
        "EMGKIT_MIRROR to a folder that holds the datasets."
    )


def _move_in(staged: Path, target: Path) -> None:
    with staged.open("rb+") as file:
        os.fsync(file.fileno())
    target.parent.mkdir(parents=True, exist_ok=True)
    staged.replace(target)
