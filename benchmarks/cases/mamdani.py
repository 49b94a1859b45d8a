"""The finger study's six published rules with centroid defuzzification, against scikit-fuzzy on arrays.

scikit-fuzzy integrates the output sets on a grid, kept coarse here to favour it; ours is the exact integral.
"""

from pathlib import Path

import numpy as np

from cases import Arrays, Work

WORK = "2 inputs, 6 rules, centroid, 2,000 samples, simulated"
PEER = "scikit-fuzzy on arrays"
TARGET_RATIO = 20
GRID_STEP = 5


def inputs(scratch: Path) -> Arrays:
    rng = np.random.default_rng(0)
    return {"energy": rng.uniform(170, 600, 2000), "count": rng.uniform(0, 1.5, 2000)}


def ours(data: Arrays) -> Work:
    from emgkit.models.mamdani_rules import RuleBase

    rules = RuleBase()
    return lambda: {"output": rules.output(data["energy"], data["count"], "centroid")}


def peer(data: Arrays) -> Work:
    from skfuzzy import control, trapmf, trimf

    energy = control.Antecedent(np.arange(0.0, 701, 10), "energy")
    count = control.Antecedent(np.arange(0.0, 3), "count")
    finger = control.Consequent(np.arange(100.0, 701, GRID_STEP), "finger", defuzzify_method="centroid")
    energy["A1"] = trapmf(energy.universe, [0, 0, 250, 420])
    energy["A2"] = trimf(energy.universe, [350, 400, 530])
    energy["A3"] = trapmf(energy.universe, [380, 550, 700, 700])
    count["A4"] = trimf(count.universe, [0, 0, 1])
    count["A5"] = trapmf(count.universe, [0, 1, 2, 2])
    for name, centre in (("middle", 250), ("index", 400), ("thumb", 550)):
        finger[name] = trimf(finger.universe, [centre - 150, centre, centre + 150])
    rules = ["A1 A4 middle", "A2 A5 index", "A3 A5 thumb", "A1 A5 index", "A2 A4 middle", "A3 A4 index"]
    system = control.ControlSystem(
        [control.Rule(energy[a] & count[b], finger[name]) for a, b, name in map(str.split, rules)]
    )

    def work() -> Arrays:
        simulation = control.ControlSystemSimulation(system, cache=False)
        simulation.inputs(data)
        simulation.compute()
        return {"output": simulation.output["finger"]}

    return work


def agreement(data: Arrays, ours: Arrays, peer: Arrays) -> dict[str, float]:
    difference = np.abs(ours["output"] - peer["output"]).max()
    assert difference < GRID_STEP / 10, f"Outputs between 250 and 550 differ by up to {difference}."
    return {"largest_difference": difference}
