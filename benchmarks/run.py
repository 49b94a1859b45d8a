"""Time emgkit beside its peers, check that their outputs agree, and update results.json.

A case is one file in cases/. Both environments import it, so it imports emgkit and the peer only inside
`ours` and `peer`. It defines:

    WORK, PEER, TARGET_RATIO        what is timed, against whom, and the least peer time / our time
    inputs(scratch) -> Arrays       the seeded input, a dict of arrays; large files go in `scratch`
    ours(data), peer(data)          import and set up, then return the function to time, which returns Arrays
    agreement(data, ours, peer)     assert that the outputs agree; return a dict of figures that show it

A case without a peer leaves out PEER, TARGET_RATIO and `peer`. EXTRA_UNDER_INPUT = True limits our extra
memory to the input's size, PEAK_LIMIT_MB limits our whole process, and PEAK_LIMIT_RATIO limits it by the peer's.
PEER_IS_INSTALLED = True runs the peer in emgkit's own environment. A case whose `inputs` raises
FileNotFoundError is skipped.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import venv
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from record import record

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / ".venv-peers"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def peers_python() -> Path:
    """The peers' interpreter, in an environment that is made again whenever peers.txt changes."""
    python = PEERS / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted, installed = HERE / "peers.txt", PEERS / "peers.txt"
    if not (python.exists() and installed.exists() and installed.read_bytes() == wanted.read_bytes()):
        print(f"Installing the peers into {PEERS.name}/ ...", flush=True)
        installed.unlink(missing_ok=True)
        venv.create(PEERS, with_pip=True, symlinks=os.name != "nt")
        _call([python, "-m", "pip", "install", "--quiet", "-r", wanted])
        installed.write_bytes(wanted.read_bytes())
    return python


def measure(python: Path, name: str, side: str, scratch: Path) -> tuple[dict[str, float], dict[str, Any]]:
    """One side's time, memory and outputs, from a process of its own."""
    _call([python, HERE / "measure.py", name, side, scratch])
    with np.load(scratch / f"{side}.npz") as outputs:
        return json.loads((scratch / f"{side}.json").read_text()), dict(outputs)


def run_case(name: str) -> dict[str, Any]:
    case = import_module(f"cases.{name}")
    with tempfile.TemporaryDirectory(prefix="emgkit-bench-") as folder:
        scratch = Path(folder)
        data = case.inputs(scratch)
        np.savez(scratch / "inputs.npz", **data)
        ours, our_outputs = measure(Path(sys.executable), name, "ours", scratch)
        result: dict[str, Any] = {"work": case.WORK, **{f"our_{key}": value for key, value in ours.items()}}
        peer_outputs: dict[str, Any] = {}
        if hasattr(case, "peer"):
            python = Path(sys.executable) if getattr(case, "PEER_IS_INSTALLED", False) else peers_python()
            peer, peer_outputs = measure(python, name, "peer", scratch)
            result = {
                "ratio": peer["s"] / ours["s"],
                "target_ratio": case.TARGET_RATIO,
                **result,
                "peer": case.PEER,
                **{f"peer_{key}": value for key, value in peer.items()},
                "input_mb": sum(np.asarray(array).nbytes for array in data.values()) / 1e6,
            }
        result["agreement"] = case.agreement(data, our_outputs, peer_outputs)
    return {**result, "missed": missed_targets(case, result)}


def missed_targets(case: ModuleType, result: dict[str, Any]) -> list[str]:
    missed = []
    if "ratio" in result and result["ratio"] < case.TARGET_RATIO:
        missed.append(f"ratio of {case.TARGET_RATIO}")
    if getattr(case, "EXTRA_UNDER_INPUT", False) and result["our_extra_mb"] >= result["input_mb"]:
        missed.append(f"extra memory under {result['input_mb']:.0f} MB")
    if result["our_peak_mb"] >= getattr(case, "PEAK_LIMIT_MB", np.inf):
        missed.append(f"peak memory under {case.PEAK_LIMIT_MB} MB")
    if hasattr(case, "PEAK_LIMIT_RATIO") and result["our_peak_mb"] > case.PEAK_LIMIT_RATIO * result["peer_peak_mb"]:
        missed.append(f"peak memory under {case.PEAK_LIMIT_RATIO} times the peer's")
    return missed


def describe(name: str, result: dict[str, Any]) -> str:
    ratio = f", ratio {result['ratio']:.3g} (target {result['target_ratio']})" if "ratio" in result else ""
    verdict = f"MISSED {', '.join(result['missed'])}" if result["missed"] else "holds"
    lines = [f"{name}{ratio}: {verdict}", f"  {result['work']}"]
    for side, label in (("our", "emgkit"), ("peer", result.get("peer"))):
        if label:
            s, cpu_s, peak, extra = (result[f"{side}_{key}"] for key in ("s", "cpu_s", "peak_mb", "extra_mb"))
            lines.append(f"  {label:<28}{s:9.4f} s ({cpu_s:.4f} CPU), peak {peak:.0f} MB (+{extra:.0f})")
    lines.append("  outputs agree: " + ", ".join(f"{k} {v:.4g}" for k, v in result["agreement"].items()))
    return "\n".join(lines)


def main() -> int:
    names = sorted(path.stem for path in (HERE / "cases").glob("[!_]*.py"))
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(names)} (default: all)")
    chosen = parser.parse_args().cases or names
    if unknown := [name for name in chosen if name not in names]:
        parser.error(f"there is no case '{unknown[0]}'. The cases are {', '.join(names)}.")
    all_hold = True
    for name in chosen:
        try:
            result = run_case(name)
        except FileNotFoundError as error:
            print(f"{name}: skipped. {error}", flush=True)
            continue
        print(describe(name, result), flush=True)
        all_hold &= not result["missed"]
        record(name, result)
    return 0 if all_hold else 1


def _call(command: list[Any]) -> None:
    done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr[-4000:]}")


if __name__ == "__main__":
    sys.exit(main())
