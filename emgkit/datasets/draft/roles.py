"""Suggesting a channel's role from its name and unit. Only drafts use this; a study never guesses."""

import re

from emgkit.recording import name_key

NAMES = {
    "emg": r"emg|exg",
    "contact": r"contact|foot ?switch|stance",
    "label": r"label|class|gesture|stimulus|\bcue\b",
    "repetition": r"repetition",
    "moment": r"moment|torque",
    "force": r"force|grip|kraft|fuerza|load|dynamo",
    "angle": r"angle|winkel|[aá]ngulo|gonio|encoder",
}
UNITS = {
    "force": ("n", "kn", "kgf", "lbf"),
    "moment": ("nm", "n.m", "n*m", "n·m", "n.mm"),
    "angle": ("deg", "°", "degree", "degrees", "rad"),
    "emg": ("v", "mv", "uv", "μv"),
}
MUSCLES = r"tibial|gastroc|soleus|vast|rect.*fem|biceps|triceps|flexor|extensor|deltoid|glute|semi|brachi|pronator"


def suggest_role(name: str, unit: str) -> str | None:
    by_name = (role for role, pattern in NAMES.items() if re.search(pattern, name, re.IGNORECASE))
    by_unit = (role for role, units in UNITS.items() if name_key(unit) in units)
    by_muscle = "emg" if re.search(MUSCLES, name, re.IGNORECASE) else None
    return next(by_name, None) or next(by_unit, None) or by_muscle
