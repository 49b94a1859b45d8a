"""One settings model for each study: the only place where its defaults are written."""

from emgkit.workspace.settings import (
    activation,
    anfis,
    ankle_regression,
    fatigue,
    fingers,
    gait,
    gestures,
    grasp,
    joints,
    linkage,
    quasi_static,
    responses,
    synergies,
)
from emgkit.workspace.settings.base import RunSettings

STUDIES: dict[str, type[RunSettings]] = {
    "quasi_static": quasi_static.Settings,
    "grasp": grasp.Settings,
    "gait": gait.Settings,
    "ankle_regression": ankle_regression.Settings,
    "fingers": fingers.Settings,
    "anfis": anfis.Settings,
    "linkage": linkage.Settings,
    "activation": activation.Settings,
    "synergies": synergies.Settings,
    "fatigue": fatigue.Settings,
    "responses": responses.Settings,
    "gestures": gestures.Settings,
    "joints": joints.Settings,
}
