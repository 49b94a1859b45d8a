"""The methods paragraphs of release 0.1.0's notebooks, which do not write their own."""

from collections.abc import Callable
from typing import Any

from emgkit.segments.methods import butterworth, notches
from emgkit.workspace.settings import STUDIES, anfis, ankle_regression, fingers, gait, grasp, linkage, quasi_static
from emgkit.workspace.settings.base import RunSettings


def methods_from(settings: RunSettings) -> str:
    return next((tell(settings) for study, tell in PARAGRAPHS.items() if type(settings) is STUDIES[study]), "")


def _quasi_static(p: quasi_static.Settings) -> str:
    smoother = {
        "moving_average": f"a centred {p.window_s:g} s moving average",
        "first_order": f"a first-order low-pass (time constant {p.time_constant_s:g} s)",
        "butterworth": f"a {p.cutoff_hz:g} Hz Butterworth low-pass of order 2, run forwards and backwards"
        if p.cutoff_hz
        else "no filter",
    }[p.smoother]
    return (
        f"{_cleaning(p.highpass_hz, p.notch_hz)}The rectified signal was smoothed by {smoother}. "
        f"Holds were {p.chunk_s:g} s chunks with an angle range under {p.flat_range_deg:g} degrees. The "
        "angle during holds was fitted to the envelopes by least squares with an intercept (Basel, 2006)."
    )


def _grasp(p: grasp.Settings) -> str:
    threshold = f"{p.force_threshold:g}% of its range" if p.force_threshold else "a data-driven threshold"
    windows = ", ".join(f"{p.window_s * factor:g}" for factor in p.window_factors)
    return (
        f"{_cleaning(p.highpass_hz, p.notch_hz)}EMG and force were "
        f"{_band(None, p.lowpass_hz)}, and the envelope was a "
        f"centred {p.window_s:g} s RMS. Grasps "
        f"were excursions of the force above {threshold}; a line was fitted to the contraction half of the "
        f"averaged grasp (Talgatuly, 2020). For prediction, the line's RMS window ({windows} s) and delay "
        f"(up to {p.max_delay_s:g} s) were chosen on training data."
    )


def _gait(p: gait.Settings) -> str:
    return (
        f"{_cleaning(p.highpass_hz, p.notch_hz)}Stance and swing were classified every "
        f"{p.step_s:g} s from raw samples, or from a trailing {p.window_s:g} s moving median or RMS of the "
        f"rectified signal (Jasim, 2022), by an SVM, logistic regression, {p.neighbours}-nearest neighbours, "
        f"a decision tree or a random forest of {p.trees} trees. The filter, its window (up to "
        f"{p.window_s * max(p.window_factors):.3g} s) and the classifier were chosen on training data."
    )


def _ankle_regression(p: ankle_regression.Settings) -> str:
    return (
        "EMG and angle were matched by nearest timestamp. The published recipe replaces each EMG sample by the "
        f"{p.statistic} of all samples at its angle and regresses the angle by {p.neighbours}-nearest "
        "neighbours (Jasim, 2022). For prediction, the matched EMG "
        f"was rectified, smoothed (Gaussian, SD {p.sigma_samples:g} samples) and "
        f"log-transformed; a Gaussian was fitted in each of {p.angle_bins} angle bins of the training data, "
        "and the angle was decoded as the posterior mean."
    )


def _fingers(p: fingers.Settings) -> str:
    notch = f", {_notch(p.notch_hz, causal=True)}," if p.notch_hz else ""
    return (
        f"One EMG channel was {_band(p.highpass_hz, p.lowpass_hz, causal=True)}{notch} and cut into "
        f"frames of {p.frame_samples} samples, each rectified about its mean. A Mamdani max-min system "
        f"({p.defuzzify.replace('_', ' ')}) named the finger from the sum of the frame's FFT magnitudes and "
        f"its number of samples above a threshold. The {'rest gate, ' if p.rest_label else ''}threshold, "
        "sets, rules and the fingers' order in energy were learned from the training trials."
    )


def _anfis(p: anfis.Settings) -> str:
    return (
        f"EMG was {_band(p.highpass_hz, p.lowpass_hz)}. Its "
        f"RMS over {p.window_s:g} s, every {p.step_s:g} s, passed through a second-order activation filter "
        f"(c1 = {p.c1:g}, c2 = {p.c2:g}, delay {p.delay_s:g} s). The angle was fitted by a first-order "
        f"Sugeno ANFIS (Anwar and Al Jumaily) with {p.n_sets} {p.shape} sets an input and {p.epochs} "
        "epochs of hybrid learning. Its consequents were shrunk toward the linear fit, with a penalty chosen from "
        f"{', '.join(f'{penalty:g}' for penalty in sorted(p.penalties))} on splits of the training data."
    )


def _linkage(p: linkage.Settings) -> str:
    smoothed = f", {_band(None, p.lowpass_hz)}" if p.lowpass_hz else ""
    return (
        f"A linear actuator on a {p.crank_mm:g} mm crank (Jasim, 2022), with its joints {p.crank_joint_mm:g} "
        f"mm below and {p.motor_joint_mm:g} mm above the ankle, was sized for {p.lowest_angle_deg:g} to "
        f"{p.highest_angle_deg:g} degrees and {p.moment_nm_per_kg:g} N m/kg at {p.mass_kg:g} kg. Its "
        f"force, speed and power over each stride came from the ankle's angle and moment{smoothed}, without "
        "friction or inertia."
    )


def _cleaning(highpass_hz: float | None, notch_hz: float | None) -> str:
    """The methods sentence for `steps.clean`."""
    steps = [butterworth(highpass_hz, None)] if highpass_hz else []
    steps += [_notch(notch_hz)] if notch_hz else []
    return f"EMG was {' and '.join(steps)}. " if steps else ""


def _band(highpass_hz: float | None, lowpass_hz: float | None, causal: bool = False) -> str:
    return butterworth(highpass_hz, lowpass_hz, causal=causal) if highpass_hz or lowpass_hz else "taken as recorded"


def _notch(notch_hz: float, causal: bool = False) -> str:
    return f"{notches([notch_hz], causal=causal)}, as at its next two multiples below Nyquist"


PARAGRAPHS: dict[str, Callable[[Any], str]] = {
    "quasi_static": _quasi_static,
    "grasp": _grasp,
    "gait": _gait,
    "ankle_regression": _ankle_regression,
    "fingers": _fingers,
    "anfis": _anfis,
    "linkage": _linkage,
}
