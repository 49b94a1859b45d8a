"""What the studies' notebooks of earlier releases need, as long as they live on in users' workspaces."""

from emgkit.datasets.design import varying
from emgkit.segments.methods import listed
from emgkit.workspace.notebook_file import read_notebook
from emgkit.workspace.params import Plan, SettingsError
from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.base import RunSettings
from emgkit.workspace.settings.everyday import EmgOnlySettings

# Faults that lie in a notebook's own cells, where the package cannot mend them.
FAULTS = {
    "gait": "shuffles only one instant every step_s, so as_published is lower than the source's protocol would give",
    "grasp": "quotes, for slow grasps, the line of the stretched average beside the R² of the other average",
}
# Those notebooks compute with these cut-offs, so null reaches them as a filter that passes all but the very ends.
NEVER_NULL = {
    "quasi_static": ("cutoff_hz",),
    "ankle_regression": ("drift_hz",),
    "anfis": ("highpass_hz", "lowpass_hz"),
}
SINCE_REVISION_3 = ("reference_condition", "ratios", "test", "remove_heartbeat", "expected_repetitions", "effort")
LOWEST_HZ = 0.01
HIGHEST_OF_FS = 0.499


def serve_notebook(plan: Plan) -> tuple[RunSettings, list[str]]:
    """The settings in the form that the plan's notebook takes, and warnings about its own faults."""
    settings = plan.settings
    study = next((name for name, model in STUDIES.items() if type(settings) is model), "")
    if revision := read_notebook(plan.notebook)["metadata"].get("emgkit", {}).get("revision"):
        return settings, _without_design(plan, study) if revision == 2 and isinstance(settings, EmgOnlySettings) else []
    passing = {}
    for name in NEVER_NULL.get(study, ()):
        if getattr(settings, name) is None:
            fs = plan.dataset.segments(*settings.needs)[0].fs
            passing[name] = LOWEST_HZ if name in ("highpass_hz", "drift_hz") else HIGHEST_OF_FS * fs
    fault = FAULTS.get(study)
    warnings = [f"This {study} notebook {fault}. `emgkit upgrade` brings the mended one."] if fault else []
    return settings.model_copy(update=passing), warnings


def _without_design(plan: Plan, study: str) -> list[str]:
    """The everyday notebooks of release 0.2.0 know subjects and conditions alone."""
    settings, design = plan.settings.model_dump(), plan.dataset.design
    defaults = type(plan.settings).model_fields
    unknown = [name for name in SINCE_REVISION_3 if name in settings and settings[name] != defaults[name].default]
    if unknown:
        raise SettingsError(f"{plan.notebook} does not know the setting {unknown[0]}. Run `emgkit upgrade`.")
    tasks = design.recordings[
        design.recordings["condition"].str.casefold() != str(settings["mvc_condition"]).casefold()
    ]
    pooled = [name for name in varying(tasks, design.factors) if name != "condition" or study == "synergies"]
    return (
        [
            f"This {study} notebook pools over {listed(pooled)} in its conclusion and some figures and tests, "
            "which can hide or invent a difference. `emgkit upgrade` brings one that follows the design."
        ]
        if pooled
        else []
    )
