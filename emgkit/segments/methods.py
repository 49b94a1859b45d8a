"""From the steps that ran to sentences for a paper."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any


@dataclass(frozen=True)
class Step:
    """`words` go on from 'EMG was', for the `roles` that the step changed. With no role they are a whole sentence.

    `doubts` become warnings of the run that describes the step. `removes` names the quality flags that it mends.
    """

    words: str
    roles: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    removes: tuple[str, ...] = ()


def sentences(steps: Sequence[Step], already_told: Sequence[Step] = ()) -> str:
    told, text = {step.roles for step in already_told}, []
    for roles, own in groupby(steps, lambda step: step.roles):
        words = [step.words for step in own]
        if not roles:
            text += words
            continue
        names = listed("EMG" if role == "emg" else role for role in roles)
        article, verb = "" if roles[0] == "emg" else "The ", "was" if len(roles) == 1 else "were"
        text.append(f"{article}{names} {verb}{' then' * (roles in told)} {listed(words)}.")
        told.add(roles)
    return " ".join(text)


def paragraph(*parts: Any) -> str:
    """Text, `Segments` and scikit-learn models, joined as `print` would.

    Segments that were made from earlier ones in the paragraph tell only their further steps.
    """
    text: list[str] = []
    histories: list[tuple[Step, ...]] = [()]
    for part in parts:
        if hasattr(part, "history"):
            told = max((steps for steps in histories if steps == part.history[: len(steps)]), key=len)
            histories.append(part.history)
            further = part.history[len(told) :]
            text.append(sentences(further, told) if further or not told else "EMG was processed in the same way.")
        else:
            text.append(_model(part) if hasattr(part, "fit") else str(part))
    joined = " ".join(filter(None, text))
    return joined if joined.endswith(".") or not joined else f"{joined}."


def listed(names: Iterable[str]) -> str:
    """'a, b and c'."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def butterworth(low_hz: float | None, high_hz: float | None, order: int = 2, causal: bool = False) -> str:
    """For the filter that passes from `low_hz` to `high_hz`, of which one may be None."""
    if low_hz and high_hz:
        band, edges = f"band-pass filtered at {low_hz:g}-{high_hz:g} Hz", " at each edge"
    else:
        band, edges = f"{'high' if low_hz else 'low'}-pass filtered at {low_hz or high_hz or 0:g} Hz", ""
    return f"{band} (Butterworth of order {order}{edges}, {_direction(causal)})"


def notches(lines_hz: Sequence[float], width_hz: float = 2.0, causal: bool = False) -> str:
    lines = listed(f"{line:g}" for line in lines_hz)
    return f"notch filtered at {lines} Hz (IIR of order 2, {width_hz:g} Hz wide, {_direction(causal)})"


def window(statistic: str, window_s: float, centred: bool) -> str:
    return f"smoothed by a {'centred' if centred else 'trailing'} {window_s:.3g} s moving {statistic}"


def own_function(function: Callable[..., Any], settings: Mapping[str, Any]) -> str:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    given = {**getattr(function, "keywords", {}), **settings}
    arguments = ", ".join(f"{key}={value}" for key, value in given.items())
    return "passed through " + ("an unnamed function" if name == "<lambda>" else f"{name}({arguments})")


def _direction(causal: bool) -> str:
    return "causal" if causal else "run forwards and backwards"


def _model(model: Any) -> str:
    if hasattr(model, "steps"):
        return " followed by ".join(_model(step) for _, step in model.steps)
    return " ".join(repr(model).split())
