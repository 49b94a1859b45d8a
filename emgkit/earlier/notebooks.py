"""What the studies' notebooks of the first release need, as long as they live on in users' workspaces."""

from emgkit.workspace.notebook_file import read_notebook
from emgkit.workspace.params import Plan
from emgkit.workspace.settings import STUDIES
from emgkit.workspace.settings.base import RunSettings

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
LOWEST_HZ = 0.01
HIGHEST_OF_FS = 0.499


def serve_first_notebook(plan: Plan) -> tuple[RunSettings, list[str]]:
    """The settings in the form that the plan's notebook takes, and warnings about its own faults."""
    settings = plan.settings
    study = next((name for name, model in STUDIES.items() if type(settings) is model), "")
    if "revision" in read_notebook(plan.notebook)["metadata"].get("emgkit", {}):
        return settings, []
    passing = {}
    for name in NEVER_NULL.get(study, ()):
        if getattr(settings, name) is None:
            fs = plan.dataset.segments(*settings.needs)[0].fs
            passing[name] = LOWEST_HZ if name in ("highpass_hz", "drift_hz") else HIGHEST_OF_FS * fs
    fault = FAULTS.get(study)
    warnings = [f"This {study} notebook {fault}. `emgkit upgrade` brings the mended one."] if fault else []
    return settings.model_copy(update=passing), warnings
