"""Suggesting a channel's role from its name, unit and values. Only drafts use this; a study never guesses."""

import re
from collections.abc import Sequence
from statistics import median_high

from emgkit.datasets.draft.looks import Look, Shape
from emgkit.io.names import may_be_counter, may_be_time, words
from emgkit.recording import name_key

NAMES = {
    "ecg": r"(?<![a-z])e[ck]g(?![a-z])",
    "emg": r"emg|exg",
    "contact": r"contact|foot.?switch|(?<!di)(?<!si)stance",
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
}
#: The role of a channel that may be EMG, and is worth a question.
UNSURE = "emg?"
#: A muscle's level differs this much between files, and an idle sensor's noise does not.
EFFORT_RATIO = 2
MUSCLES = (
    r"tibial|gastroc|soleus|vast|rect.*(fem|abd)|bi[cz]eps|tri[cz]eps|flexor|extensor|deltoid|glute|semi|brachi|pronator"
    r"|supinator|trapez|erector|pector|latiss|oblique|perone|fibularis|[ab][bd]ductor|masseter|temporalis|zygomatic"
    r"|corrugator|multifid|spinatus|serratus|quadri|hamstring|sternocl|bifem|(med|lat).?gas|(gas|vas).?(med|lat)|tib.?ant"
)
_SHORT_MUSCLE = re.compile(
    r"[lr]?(ta|gm|gl|mg|lg|gas|sol?|vl|vmo?|rf|bf|st|sm|pl|gmed|gmax|tfl|es|ra|eo|io|bb|tb|bic|tri|br|ad|md|pd|ut|lt"
    r"|pm|ld|scm|fc[ru]|ec[ru]|fd[spi]|edc?|apb|adm|fdi)[lr]?"
)
_VOLTS = r"[muμ]?v|(milli|micro)?volts?"
_EMG_UNIT = re.compile(rf"{_VOLTS}|adc.*|counts?|lsb|bits?|raw|a\.?u\.?|%.*|normali[sz]ed|-|")
_OTHER_UNIT = re.compile(r"m?g|[mc]?m(/s.*)?|(deg|°|rad)/s.*|dps|[muμ]t|hz|[muμ]?s|k?pa|kg|°c|bpm")
_PULSE = r"trig(ger)?|sync|ttl|pulse|marker|event|switch|button|stim"
_NOT_THE_EMG = r"(filt(ered)?|rms|env(elope)?|rectified|smooth(ed)?|norm(ali[sz]ed)?|processed|strength|length)\d*"
_OTHER_SENSOR = re.compile(
    rf"({_PULSE}|acc(el\w*)?[xyz]?|gyro?(scope)?[xyz]?|mag(n\w*)?[xyz]?|imu|quat\w*|[agfm][xyz]|cop[xyz]?|grf|plate"
    r"|velocity|speed|position|pressure|temp(erature)?|battery|e[eo]g|eda|gsr|ppg|resp\w*|mic(rophone)?|audio|glove"
    r"|counter|timestamps?|time)\d*"
)


def suggest_role(name: str, unit: str) -> str | None:
    """What the name and the unit say by themselves. A sensor on a muscle may also hold an accelerometer."""
    named = [role for role, pattern in NAMES.items() if re.search(pattern, name, re.IGNORECASE)]
    by_unit = [role for role, units in UNITS.items() if name_key(unit) in units]
    by_muscle = ["emg"] * bool(re.search(MUSCLES, name, re.IGNORECASE))
    cannot_be_emg = by_unit or _is_another_sensor(name, unit)
    return next((role for role in (*named, *by_unit, *by_muscle) if role != "emg" or not cannot_be_emg), None)


def role_by_values(name: str, unit: str, looks: Sequence[Look], among_envelopes: bool) -> str | None:
    """For a channel whose name says nothing sure: EMG, UNSURE or none, by its `looks` in each file."""
    is_clock = may_be_time(name) and not _is_short_muscle(name)
    if is_clock or _is_another_sensor(name, unit) or not _EMG_UNIT.fullmatch(name_key(unit)):
        return None
    shape = median_high(look.shape for look in looks)
    is_envelope = median_high(look.is_envelope for look in looks)
    if shape == Shape.STEPS or (shape == Shape.SLOW and may_be_counter(name)):
        return None
    if _is_short_muscle(name):
        return "emg" if shape > Shape.SLOW or is_envelope else UNSURE
    if shape == Shape.SLOW:
        return UNSURE if is_envelope and among_envelopes else None
    if shape == Shape.DOUBTFUL:
        return UNSURE
    levels = [look.level for look in looks if look.shape >= Shape.NOISE]
    has_efforts = any(look.shape == Shape.EMG for look in looks) or max(levels) > EFFORT_RATIO * min(levels)
    return "emg" if has_efforts or re.fullmatch(_VOLTS, name_key(unit)) else UNSURE


def is_muscle(word: str) -> bool:
    return bool(re.search(MUSCLES, word, re.IGNORECASE)) or _is_short_muscle(word)


def names_something_else(name: str) -> bool:
    """As Biceps RMS and Quadriceps_strength do, where other channels are the EMG itself."""
    return any(re.fullmatch(_NOT_THE_EMG, word) for word in words(name))


def is_glove(name: str) -> bool:
    return "glove" in name.casefold()


def is_pulse_name(name: str) -> bool:
    return any(re.fullmatch(rf"({_PULSE}|cue|stimulus)\d*", word) for word in words(name))


def _is_short_muscle(name: str) -> bool:
    """As in VL, R_GM and TAleft."""
    return bool(_SHORT_MUSCLE.fullmatch(re.sub(r"left|right|[\W_]", "", name.casefold())))


def _is_another_sensor(name: str, unit: str) -> bool:
    """By the name's last word for a sensor, since `imu1/emg` is EMG and `EMG 1: ACC X` is not."""
    after_emg = re.split(NAMES["emg"], " ".join(words(name)))[-1]
    return bool(_OTHER_UNIT.fullmatch(name_key(unit)) or any(map(_OTHER_SENSOR.fullmatch, after_emg.split())))
