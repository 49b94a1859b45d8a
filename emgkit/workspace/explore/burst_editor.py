"""The explorer's controls for correcting bursts. Each correction is a row in a file beside the recording."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from emgkit.analysis.bursts import Burst, corrected
from emgkit.datasets.corrections import Correction, add_correction, read_corrections
from emgkit.errors import EmgkitError

NEW = "a new one"


class BurstEditor:
    """Pick a burst on show, or a new one, and save its times or remove it. `redraw` is called after each change."""

    def __init__(self, redraw: Callable[[], None]) -> None:
        self._redraw = redraw
        self.burst = widgets.Dropdown(description="burst", style={"description_width": "100px"})
        narrow = {"step": 0.005, "layout": {"width": "170px"}}
        self.onset_s = widgets.FloatText(description="onset (s)", **narrow)
        self.offset_s = widgets.FloatText(description="offset (s)", **narrow)
        self.save = widgets.Button(description="Save", layout={"width": "80px"})
        self.remove = widgets.Button(description="Remove", layout={"width": "80px"})
        self.note = widgets.HTML()
        self.burst.observe(self._picked, "value")
        self.save.on_click(lambda _: self._write(keep=True))
        self.remove.on_click(lambda _: self._write(keep=False))
        row = widgets.HBox([self.burst, self.onset_s, self.offset_s, self.save, self.remove])
        self.box = widgets.VBox([row, self.note])

    def open(self, path: Path, muscles: Sequence[str], duration_s: float) -> None:
        self._path, self._muscles, self._duration_s = path, muscles, duration_s
        self.note.value = ""

    def corrected(self, muscle: str, found: list[Burst]) -> list[Burst]:
        """`found` with the file's corrections, as a study would take them."""
        for row in read_corrections(self._path, self._muscles):
            if row.muscle == muscle:
                try:
                    found, _ = corrected(found, row, self._duration_s)
                except EmgkitError as error:
                    # A row without an offset may belong to a burst far from the stretch that was searched.
                    self.note.value = escape(str(error))
        return found

    def offer(self, shown: Mapping[str, Sequence[Burst]]) -> None:
        """List each muscle's bursts on show."""
        options: list[tuple[str, tuple[str, Burst | None]]] = []
        for muscle, bursts in shown.items():
            options += [(f"{burst.onset_s:.3f} s, {muscle}", (muscle, burst)) for burst in bursts]
            options.append((f"{NEW}, {muscle}", (muscle, None)))
        self.burst.options = options
        self.burst.index = 0 if options else None
        self.box.layout.display = None if options else "none"

    def _picked(self, _: Any) -> None:
        _, burst = self.burst.value or ("", None)
        self.remove.disabled = burst is None
        if burst:
            self.onset_s.value, self.offset_s.value = round(burst.onset_s, 4), round(burst.offset_s, 4)

    def _write(self, keep: bool) -> None:
        muscle, burst = self.burst.value
        onset_s, offset_s = (self.onset_s.value, self.offset_s.value) if keep else burst[:2]
        try:
            if not 0 <= onset_s < min(offset_s, self._duration_s):
                raise EmgkitError(f"Give an onset from 0 to {self._duration_s:.3f} s, and an offset after it.")
            if keep and burst and not (onset_s < burst.offset_s and burst.onset_s < offset_s):
                add_correction(self._path, Correction(muscle, burst.onset_s, burst.offset_s, keep=False))
            add_correction(self._path, Correction(muscle, onset_s, offset_s, keep))
        except EmgkitError as error:
            self.note.value = f"<p role='alert' style='color: #b03a00'>{escape(str(error))}</p>"
            return
        self.note.value = f"Saved as the last row of {escape(str(self._path))}. Delete a row there to undo it."
        self._redraw()
