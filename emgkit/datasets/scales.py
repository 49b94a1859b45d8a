"""Finding a target that some people's files hold in another unit."""

from collections.abc import Sequence

import numpy as np

from emgkit.datasets.trial import Trial

MEASURED_ROLES = ("angle", "force", "moment")
# Above what people differ by, and below radians against degrees (57).
UNLIKE_RATIO = 30


def unlike_scales(trials: Sequence[Trial]) -> list[tuple[str, str, str, str]]:
    """Recording, role, flag and detail for each role whose range differs between people as units do."""
    found = []
    for role in MEASURED_ROLES:
        widest: dict[str, tuple[float, str]] = {}
        for trial in trials:
            values = trial.roles[role][0].data if role in trial.roles else np.empty(0)
            if len(known := values[np.isfinite(values)]) and (extent := np.ptp(np.quantile(known, [0.01, 0.99]))):
                widest[trial.subject] = max(widest.get(trial.subject, (0, "")), (float(extent), trial.name))
        if not widest:
            continue
        small, large = min(widest, key=widest.__getitem__), max(widest, key=widest.__getitem__)
        (least, recording), (most, _) = widest[small], widest[large]
        if most >= UNLIKE_RATIO * least:
            detail = (
                f"The {role} spans {least:.3g} for subject {small} and {most:.3g} for subject {large}, "
                f"{most / least:.0f} times as much. If their units differ, give one a `scale` in dataset.yaml."
            )
            found.append((recording, role, "unlike_scale", detail))
    return found
