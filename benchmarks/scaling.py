"""Each study's time and memory at ten times the recording length and at ten times the subjects, on simulated data.

A notebook's cells run in a fresh process. Time is CPU time and memory the rise of the peak, both after the imports.
"""

import contextlib
import io
import json
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from measure import resident_mb
from record import record

ROOT = Path(__file__).resolve().parents[1]
FACTOR = 10
MANY_CHANNELS = {"subjects": 1, "electrodes": 64, "gestures": 49, "repetitions": 3, "fs_hz": 1000.0}
LENGTH_SETTINGS = {
    "holds": ["hold_s"],
    "grasps": ["duration_s", "grasps"],
    "walking": ["strides"],
    "heel_raises": ["raises"],
    "fingers": ["hold_s"],
    "knee": ["slowness"],
    "lifts": ["lifts"],
    "strides": ["strides"],
    "endurance": ["hold_s"],
    "reflexes": ["events"],
    "armband": ["hold_s"],
    "wrist": ["trial_s"],
}


def run_cells(study: str, home: Path) -> dict[str, float]:
    cells = json.loads((ROOT / f"notebooks/{study}.ipynb").read_text())["cells"]
    _, imports, *rest = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    names = {"RUN": study, "PARAMS": str(home / "params.yaml"), "DATASET": None, "OUT": str(home / "out")}
    exec(imports, names)
    started_s, (before_mb, _) = time.process_time(), resident_mb()
    with contextlib.redirect_stdout(io.StringIO()):
        for source in rest:
            exec(source, names)
    return {"s": time.process_time() - started_s, "mb": resident_mb()[1] - before_mb}


def measure(study: str, experiment: str, scaled: list[str], **others: float) -> dict[str, float]:
    from emgkit.datasets.simulate import SimulatorSettings, simulate

    usual = getattr(SimulatorSettings(), experiment)
    settings = SimulatorSettings(**{experiment: {name: FACTOR * getattr(usual, name) for name in scaled} | others})
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        home = Path(folder)
        simulate(settings, home, [experiment])
        (home / "params.yaml").write_text(f"runs: {{{study}: {{notebook: {study}, dataset: {experiment}}}}}")
        return fresh.submit(run_cells, study, home).result()


def main() -> int:
    from emgkit.workspace.settings import STUDIES

    all_hold = True
    for study in sys.argv[1:] or STUDIES:
        experiment = STUDIES[study].simulated_dataset
        sizes = {"usual": [], "longer": LENGTH_SETTINGS[experiment], "more_subjects": ["subjects"]}
        result = {size: measure(study, experiment, scaled) for size, scaled in sizes.items()}
        missed = [
            f"{size}: {figure} at most {FACTOR} times"
            for size, figures in result.items()
            for figure, value in figures.items()
            if value > FACTOR * result["usual"][figure]
        ]
        sized = "; ".join(f"{size} {figures['s']:.1f} s, {figures['mb']:.0f} MB" for size, figures in result.items())
        print(f"{study}: {sized}", *(f"MISSED {miss}" for miss in missed), flush=True)
        if study == "gestures":
            result["many_channels"] = measure(study, experiment, [], **MANY_CHANNELS)
            print("gestures, 64 channels and 50 classes: {s:.0f} s, {mb:.0f} MB".format(**result["many_channels"]))
        record(f"scaling_{study}", {**result, "missed": missed})
        all_hold &= not missed
    return int(not all_hold)


if __name__ == "__main__":
    sys.exit(main())
