"""One module a format. To add yours, write its module and list it here; the first that recognises a file reads it."""

from emgkit.io.formats import (
    acqknowledge,
    bids,
    biometrics,
    brainvision,
    c3d,
    delsys,
    edf,
    excel,
    json,
    labchart,
    labview_lvm,
    labview_tdms,
    matlab,
    megawin,
    noraxon,
    numpy,
    openbci,
    opensignals,
    opensim,
    parquet,
    qualisys,
    spike2,
    unreadable,
    vicon,
    wfdb,
    xdf,
)

FILE_FORMATS = (
    numpy.NPY,
    numpy.NPZ,
    parquet.FORMAT,
    excel.XLSX,
    excel.XLS,
    matlab.FORMAT,
    bids.FORMAT,
    edf.FORMAT,
    brainvision.FORMAT,
    wfdb.FORMAT,
    labview_tdms.FORMAT,
    opensignals.HDF5,
    xdf.FORMAT,
    acqknowledge.ACQ,
    unreadable.FORMAT,
    c3d.FORMAT,
    json.FORMAT,
)
MAT_FORMATS = (labchart.MAT, acqknowledge.MAT, delsys.MAT, megawin.MAT, spike2.MAT)
TEXT_FORMATS = (
    opensignals.TEXT,
    labchart.TEXT,
    labview_lvm.FORMAT,
    qualisys.FORMAT,
    vicon.FORMAT,
    delsys.DISCOVER,
    delsys.EMGWORKS,
    noraxon.FORMAT,
    opensim.FORMAT,
    biometrics.FORMAT,
    acqknowledge.TEXT,
    openbci.OR_PLAIN_TABLE,
)

#: File endings worth trying when a folder is scanned. A record of several files is listed by its header alone.
SUFFIXES = tuple(dict.fromkeys(suffix for known in FILE_FORMATS + TEXT_FORMATS for suffix in known.suffixes))
