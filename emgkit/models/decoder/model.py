"""A trained decoder, run on a whole recording or chunk by chunk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.models.decoder import confidence, gaussians, storage
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.faults import UNFAMILIAR, FaultFinder
from emgkit.models.decoder.frames import in_blocks
from emgkit.models.decoder.front_end import FrontEnd, personal_level
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.inputs import check_rate
from emgkit.models.decoder.readouts import Gaussians, Readout
from emgkit.recording import REST_NAMES, FloatArray, Segment, name_key

BLOCK_UPDATES = 2048
LARGEST_SAMPLE = 1e100


class _Decided(NamedTuple):
    sample: NDArray[np.intp]
    value: NDArray[Any]
    confidence: FloatArray


class Decisions(_Decided):
    """One entry an update. `sample` is the last sample it used, counted from 0 at the first one given."""

    @cached_property
    def fault(self) -> NDArray[np.object_]:
        """Why each decision was withheld, or "". It is no member of the tuple, which unpacks in three."""
        return np.full(len(self.sample), "", dtype=object)


@dataclass(frozen=True, eq=False)
class Decoder:
    """Raw EMG in, one decision an update out, from past samples only.

    Frames are divided by `level`. `subject_levels` holds the level of each of `about.subjects`. `reliability`
    turns a held class's lead into its confidence; without it, confidence is the readout's own.
    """

    about: Description
    front_end: FrontEnd
    readout: Readout
    level: FloatArray
    subject_levels: FloatArray
    reliability: FloatArray = field(default_factory=confidence.UNCALIBRATED.copy)

    @property
    def step_s(self) -> float:
        return self.about.step_samples / self.about.fs

    @property
    def look_back_s(self) -> float:
        return self.front_end.n_frames * self.step_s

    @property
    def delay_s(self) -> float:
        """Derived, not measured: the mean age of the newest window that the output follows.

        That window is one update long, or the whole look-back for classes. An output then stands for half
        an update on average. The filters add a few milliseconds.
        """
        return ((self.look_back_s if self.about.holds_classes else self.step_s) + self.step_s) / 2

    def predict(self, emg: ArrayLike, *, guard: bool = True, rest: str | None = None) -> Decisions:
        """Decode a recording, samples x channels, at the decoder's rate and in its unit. The options are `stream`'s."""
        return self.stream(guard=guard, rest=rest).push(emg)

    def stream(self, *, guard: bool = True, rest: str | None = None) -> "DecoderStream":
        """With `guard`, a faulty signal gives a confidence of 0, and NaN for a value or `rest` for a class.

        `rest` is by default the held class of such a name, or else "". NaN stands for a missing sample.
        """
        held = self.about.classes if self.about.holds_classes else ()
        if rest and rest not in held:
            raise EmgkitError(f"The decoder has no held class '{rest}' to rest in. {did_you_mean(rest, held)}")
        resting = next((name for name in held if name_key(name) in REST_NAMES), "")
        return DecoderStream(self, guard, resting if rest is None else rest)

    def for_subject(self, subject: str) -> "Decoder":
        """This decoder with the calibration of one of the people it was trained on."""
        self._require_calibration()
        if subject not in self.about.subjects:
            raise EmgkitError(f"The decoder knows no subject '{subject}'. {did_you_mean(subject, self.about.subjects)}")
        return replace(self, level=self.subject_levels[self.about.subjects.index(subject)])

    def calibrated(self, emg: ArrayLike) -> "Decoder":
        """This decoder for a new person, from the first `about.calibration_s` of their unlabelled EMG."""
        self._require_calibration()
        samples, needed = _checked(emg, self.about), round(self.about.calibration_s * self.about.fs)
        if len(samples) < needed:
            raise EmgkitError(
                f"Calibration needs {self.about.calibration_s:g} s of unbroken EMG, but got "
                f"{len(samples) / self.about.fs:.3g} s. Record a longer stretch of the movement."
            )
        return replace(self, level=personal_level(self.front_end.frames(self.about, samples[:needed])))

    def recalibrated(self, segments: Sequence[Segment]) -> "Decoder":
        """This gesture decoder for a new session, from labelled segments that hold each gesture once or more.

        A gesture that they lack stays as it was. The segments' muscles are taken in the decoder's order.
        """
        inputs, labels = [], []
        for segment in segments:
            check_rate(segment.fs, self.about)
            # A piece that was cut by label is framed with what came before it, as it would be live.
            whole, offset = (segment.whole, segment.offset) if _is_part(segment) and segment.whole else (segment, 0)
            frames = self.front_end.frames(self.about, _checked(whole.emg[: offset + len(segment.emg)], self.about))
            at = np.arange(max(self.front_end.n_frames - 1, offset // self.about.step_samples), len(frames))
            named = segment.labels[(at + 1) * self.about.step_samples - 1 - offset]
            inputs.append(summarise(frames, at[named != ""], self.front_end.window_edges, self.about.task))
            labels += named[named != ""].tolist()
        return self.updated(np.concatenate(inputs or [np.empty((0, 0))]), labels)

    def updated(self, inputs: FloatArray, labels: Sequence[str]) -> "Decoder":
        """As `recalibrated`, from the readout's inputs."""
        if not isinstance(self.readout, Gaussians):
            raise EmgkitError("Only a decoder of the study `gestures` can be recalibrated. Run that study first.")
        if not len(labels):
            raise EmgkitError(f"There is no labelled EMG as long as the decoder's {self.look_back_s:g} s. Record more.")
        if unknown := sorted(set(labels) - set(self.about.classes)):
            raise EmgkitError(
                f"The decoder knows no class '{unknown[0]}'. {did_you_mean(unknown[0], self.about.classes)}"
            )
        return replace(
            self, readout=gaussians.updated(self.readout, inputs, np.searchsorted(self.about.classes, labels))
        )

    def read_out(self, inputs: FloatArray) -> tuple[NDArray[Any], FloatArray, FloatArray]:
        """Value, confidence and the chosen class's lead (else 0) for each row of the readout's inputs."""
        outputs, agreement = _joined([self.readout.predict(block) for block in in_blocks(inputs, BLOCK_UPDATES)])
        if self.about.task == "regression":
            return outputs if self.about.targets else outputs[:, 0], agreement, np.zeros(len(outputs))
        leads, sure = confidence.lead(outputs), np.clip(outputs.max(axis=1), 0, 1)
        if len(self.reliability):
            sure = confidence.confidence(leads, self.reliability)
        return np.array(self.about.classes)[outputs.argmax(axis=1)], sure, leads

    def _require_calibration(self) -> None:
        if not self.about.subjects:
            raise EmgkitError(
                "This decoder was trained without calibration (on one person, on classes, or with "
                "calibration_s: 0). Use it as it is."
            )

    def save(
        self,
        path: str | PathLike[str],
        *,
        data_hash: str,
        simulated: bool,
        source_channels: Mapping[str, str] | None = None,
    ) -> None:
        """Write one file of plain arrays. `source_channels` gives each muscle's name in the recordings."""
        named = zip(self.about.muscles, self.about.channels, strict=True)
        channels = tuple((source_channels or {}).get(muscle, channel) for muscle, channel in named)
        about = self.about.model_copy(update={"data_hash": data_hash, "simulated": simulated, "channels": channels})
        storage.write(
            Path(path), about, self.front_end, self.readout, self.level, self.subject_levels, self.reliability
        )


def load_decoder(path: str | PathLike[str]) -> Decoder:
    """Read and check a saved decoder. Nothing in the file is run as code."""
    return Decoder(*storage.read(Path(path)))


class DecoderStream:
    """Takes chunks of any size. Its decisions, joined, are those of `Decoder.predict` on the joined chunks."""

    def __init__(self, decoder: Decoder, guard: bool = True, rest: str = "") -> None:
        self._decoder, self._withheld = decoder, rest if decoder.about.classes else np.nan
        self._dtype = np.array(decoder.about.classes or 0.0).dtype
        self._finder = FaultFinder(decoder.about, decoder.front_end, decoder.readout, decoder.level) if guard else None
        self._pending = np.empty((0, len(decoder.about.muscles)))
        self._updates = 0
        self._start_anew()

    def push(self, chunk: ArrayLike) -> Decisions:
        """The decisions that this chunk of samples x channels completes; there may be none."""
        about, step = self._decoder.about, self._decoder.about.step_samples
        samples = np.concatenate([self._pending, _checked(chunk, about, may_miss=self._finder is not None)])
        count = len(samples) // step
        whole, self._pending = samples[: count * step], samples[count * step :].copy()
        if self._finder:
            whole, is_faulty, faults = self._finder.push(whole)
        else:
            is_faulty, faults = np.zeros(count, dtype=bool), np.full(count, "", dtype=object)

        values = np.empty((count, len(about.targets)) if about.targets else count, dtype=self._dtype)
        sure, is_strange, stop = np.zeros(count), np.zeros(count, dtype=bool), 0
        for has_fault, run in groupby(is_faulty.tolist()):
            start, stop = stop, stop + len(list(run))
            if has_fault:
                self._start_anew()
            else:
                at = slice(start, stop)
                values[at], sure[at], is_strange[at] = self._decode(whole[start * step : stop * step])
        is_told = faults.astype(bool)
        if (withheld := is_told | is_strange).any():
            values[withheld], sure[withheld], faults[is_strange & ~is_told] = self._withheld, 0, UNFAMILIAR
        decisions = Decisions(np.arange(self._updates + 1, self._updates + count + 1) * step - 1, values, sure)
        decisions.fault = faults
        self._updates += count
        return decisions

    def _start_anew(self) -> None:
        """So that nothing of a fault rings on in the filters."""
        self._framer = self._decoder.front_end.framer(self._decoder.about)
        self._recent = np.empty((0, len(self._decoder.level)))

    def _decode(self, emg: FloatArray) -> tuple[NDArray[Any], ...]:
        """Each step's value and confidence, and whether its inputs are unfamiliar."""
        decoder, n_frames = self._decoder, self._decoder.front_end.n_frames
        frames, read = np.concatenate([self._recent, self._framer.push(emg) / decoder.level]), []
        for at in in_blocks(np.arange(len(self._recent), len(frames)), BLOCK_UPDATES):
            inputs = summarise(frames, at, decoder.front_end.window_edges, decoder.about.task)
            filled = np.minimum((at + 1) / n_frames, 1)
            is_strange = self._finder.is_unfamiliar(inputs, filled) if self._finder else np.zeros(len(at), dtype=bool)
            read.append((*decoder.read_out(inputs)[:2], is_strange))
        self._recent = frames[-n_frames:].copy()
        return _joined(read)


def _joined(blocks: Sequence[tuple[NDArray[Any], ...]]) -> tuple[NDArray[Any], ...]:
    return blocks[0] if len(blocks) == 1 else tuple(map(np.concatenate, zip(*blocks, strict=True)))


def _is_part(segment: Segment) -> bool:
    return bool(segment.whole and np.may_share_memory(segment.emg, segment.whole.emg))


def _checked(emg: ArrayLike, about: Description, may_miss: bool = False) -> FloatArray:
    samples = np.asarray(emg, dtype=np.float64)
    if samples.ndim != 2 or samples.shape[1] != len(about.muscles):
        raise EmgkitError(
            f"The decoder got an array of shape {samples.shape}. Pass samples x {len(about.muscles)} "
            f"channel(s): {', '.join(about.muscles)}."
        )
    is_known = np.abs(samples) < LARGEST_SAMPLE
    if is_known.all():
        return samples
    if not may_miss:
        raise EmgkitError(
            "The EMG holds a missing, infinite or absurdly large value. "
            "Bridge short gaps, and start anew after long ones."
        )
    return np.where(is_known, samples, np.nan)
