"""WFDB records, through wfdb."""

from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.io import limits
from emgkit.io.adaptor import FileFormat, channel, failing_as, merge
from emgkit.io.options import Options
from emgkit.recording import Event, Recording


def recognises(path: Path, head: bytes) -> bool:
    return path.suffix.casefold() in (".hea", ".dat") and path.with_suffix(".hea").is_file()


def read(path: Path, options: Options) -> Recording:
    import wfdb

    name = str(path.with_suffix(""))
    with failing_as("The record line or a signal line of its header is not valid"):
        header = wfdb.rdheader(name)
    limits.check_values((header.sig_len or 0) * header.n_sig)
    files = ", ".join(dict.fromkeys(getattr(header, "file_name", None) or []))
    with failing_as(
        f"Its signal file {files} is cut short, or does not hold the {header.n_sig} signals of "
        f"{header.sig_len or 'any number of'} samples in the format that the header states"
    ):
        try:
            record = wfdb.rdrecord(name, smooth_frames=False)
        except FileNotFoundError as error:
            missing = Path(error.filename or "").name
            raise EmgkitError(f"Its signal file {missing} is missing. Put it beside the header.") from None
    lines = path.with_suffix(".hea").read_text("latin-1").splitlines()
    record_line = next(line.split() for line in lines if line.strip() and not line.lstrip().startswith("#"))
    # wfdb takes 250 Hz where the header gives no rate.
    fs = record.fs if len(record_line) > 2 else None
    described = zip(record.e_p_signal or [], record.sig_name, record.units, record.samps_per_frame, strict=True)
    streams = (channel(values, label, unit, fs and fs * each) for values, label, unit, each in described)
    events = []
    if path.with_suffix(".atr").is_file() and (fs := fs or options.fs):
        with failing_as("Its annotation file (.atr) is cut short or damaged"):
            marks = wfdb.rdann(name, "atr")
        for sample, symbol, remark in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
            events.append(Event(float(sample / (marks.fs or fs)), remark.strip("\0") or symbol))
    return Recording(merge(streams), tuple(events))


FORMAT = FileFormat("WFDB", (".hea",), recognises, read, isolated=True)
