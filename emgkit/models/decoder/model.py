"""A trained decoder, run on a whole recording or chunk by chunk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emgkit.errors import EmgkitError, did_you_mean
from emgkit.models.decoder import confidence, gaussians, storage
from emgkit.models.decoder.description import Description
from emgkit.models.decoder.frames import in_blocks
from emgkit.models.decoder.front_end import FrontEnd, personal_level
from emgkit.models.decoder.history import summarise
from emgkit.models.decoder.inputs import check_rate
from emgkit.models.decoder.readouts import Gaussians, Readout
from emgkit.recording import FloatArray, Segment

BLOCK_UPDATES = 2048
LARGEST_SAMPLE = 1e100


class Decisions(NamedTuple):
    """One entry an update. `sample` is the last sample it used, counted from 0 at the first one given."""

    sample: NDArray[np.intp]
    value: NDArray[Any]
    confidence: FloatArray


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

    def predict(self, emg: ArrayLike) -> Decisions:
        """Decode an unbroken recording, samples x channels, at the decoder's rate and in its unit."""
        return self.stream().push(emg)

    def stream(self) -> "DecoderStream":
        return DecoderStream(self)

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
        read = map(self.readout.predict, in_blocks(inputs, BLOCK_UPDATES))
        outputs, agreement = map(np.concatenate, zip(*read, strict=True))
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

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._framer = decoder.front_end.framer(decoder.about)
        self._recent = np.empty((0, len(decoder.level)))
        self._updates = 0

    def push(self, chunk: ArrayLike) -> Decisions:
        """The decisions that this chunk of samples x channels completes; there may be none."""
        decoder = self._decoder
        new = self._framer.push(_checked(chunk, decoder.about)) / decoder.level
        frames, counted = np.concatenate([self._recent, new]), np.arange(len(new))
        samples = (self._updates + counted + 1) * decoder.about.step_samples - 1
        read = [
            decoder.read_out(summarise(frames, at, decoder.front_end.window_edges, decoder.about.task))[:2]
            for at in in_blocks(len(self._recent) + counted, BLOCK_UPDATES)
        ]
        values, sure = map(np.concatenate, zip(*read, strict=True))
        self._recent = frames[-decoder.front_end.n_frames :].copy()
        self._updates += len(new)
        return Decisions(samples, values, sure)


def _is_part(segment: Segment) -> bool:
    return bool(segment.whole and np.may_share_memory(segment.emg, segment.whole.emg))


def _checked(emg: ArrayLike, about: Description) -> FloatArray:
    samples = np.asarray(emg, dtype=np.float64)
    if samples.ndim != 2 or samples.shape[1] != len(about.muscles):
        raise EmgkitError(
            f"The decoder got an array of shape {samples.shape}. Pass samples x {len(about.muscles)} "
            f"channel(s): {', '.join(about.muscles)}."
        )
    if not (np.abs(samples) < LARGEST_SAMPLE).all():
        raise EmgkitError(
            "The EMG holds a missing, infinite or absurdly large value. "
            "Bridge short gaps, and start anew after long ones."
        )
    return samples
