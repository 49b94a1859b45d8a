"""BIOPAC AcqKnowledge files through bioread, and WFDB records through wfdb."""

from pathlib import Path

from emgkit.errors import EmgkitError
from emgkit.io import channels, limits
from emgkit.io.options import Options
from emgkit.recording import Event, Recording


def read_acq(path: Path, options: Options) -> Recording:
    from bioread.reader import Reader

    with path.open("rb") as file:
        reader = Reader.read_headers(file)
        if reader.datafile is None:
            raise ValueError("its header is unreadable")
        limits.check(sum(c.point_count for c in reader.datafile.channels), limits.MAX_VALUES, "values")
        # bioread logs what it cannot read and carries on. Markers follow the data and prove it whole.
        if reader.datafile.event_markers is None:
            raise ValueError("it ends before its markers")
        file.seek(0)
        acq = Reader.read(file).datafile
    streams = (channels.channel(c.data, c.name, c.units, c.samples_per_second) for c in acq.channels)
    events = (Event(m.sample_index / acq.samples_per_second, m.text or m.type) for m in acq.event_markers)
    return Recording(channels.merge(streams), tuple(events))


def read_wfdb(path: Path, options: Options) -> Recording:
    import wfdb

    name = str(path.with_suffix(""))
    header = wfdb.rdheader(name)
    limits.check((header.sig_len or 0) * header.n_sig, limits.MAX_VALUES, "values")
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
    streams = (channels.channel(values, label, unit, fs and fs * each) for values, label, unit, each in described)
    events = []
    if path.with_suffix(".atr").is_file() and (fs := fs or options.fs):
        marks = wfdb.rdann(name, "atr")
        for sample, symbol, remark in zip(marks.sample, marks.symbol, marks.aux_note, strict=True):
            events.append(Event(float(sample / (marks.fs or fs)), remark.strip("\0") or symbol))
    return Recording(channels.merge(streams), tuple(events))
