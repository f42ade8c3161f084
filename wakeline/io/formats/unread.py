"""Files that Wakeline knows but does not read: what each is, and the way out."""

import re
from pathlib import Path

from wakeline.io.tables.text import is_text

_AS_EDF = "Export it as EDF+ from {}."
_AS_CSV = "Export it as CSV from {}."

# What a file begins with, the endings that tell the same of a file that is not text, and the cause.
_DEVICES = (
    (rb"Embla data file", ".ebm", "is one signal of an Embla recording. " + _AS_EDF.format("RemLogic")),
    (None, ".esedb", "is Embla's database of events. Export them as text or XML from RemLogic."),
    (rb"NOX\x03", ".ndf", "is one signal of a Nox recording. " + _AS_EDF.format("Noxturnal")),
    (None, ".ndb", "is Noxturnal's database of a scoring. " + _AS_CSV.format("Noxturnal")),
    (None, ".slp .sdy .rda", "is part of a Compumedics study. Export it as EDF with its XML from Profusion."),
    (None, ".erd .ent .etc .snc", "is part of a Natus (Xltek) study. " + _AS_EDF.format("SleepWorks")),
    (rb"\* MICROMED", ".trc", "is a Micromed recording. " + _AS_EDF.format("SystemPlus")),
    (None, ".e", "is a Nicolet (Nervus) recording. " + _AS_EDF.format("NicoletOne")),
    (None, ".ezdata .ezdataindex", "is part of a Cadwell recording. " + _AS_EDF.format("Easy or Arc")),
    (None, ".sts", "is part of a Stellate recording. " + _AS_EDF.format("Harmonie")),
    (rb"(?s)..\(C\) CED", ".smr .smrx", "is a CED Spike2 recording. " + _AS_EDF.format("Spike2")),
    (None, ".acq", "is a BIOPAC recording. " + _AS_EDF.format("AcqKnowledge")),
    (None, ".adicht .adidat", "is a LabChart recording. " + _AS_EDF.format("LabChart")),
    (rb"#{8} Neuralynx", ".ncs", "is a Neuralynx signal. Read its folder with MNE, and save it as .fif."),
    (rb"ISHNE1\.0", "", "is an ISHNE Holter ECG. Convert it to EDF, for example with EDFbrowser."),
    (None, ".scp", "is an SCP-ECG file. Convert it to EDF, for example with EDFbrowser."),
    (rb"(?s).{128}DICM", ".dcm", "is a DICOM file. " + _AS_EDF.format("the program that made it")),
    (None, ".omx", "is an Axivity OMX file. " + _AS_CSV.format("OmGui")),
    (None, ".datx", "is an activPAL recording. " + _AS_CSV.format("PALanalysis")),
    (None, ".aw5 .aw2", "is an Actiware database. " + _AS_CSV.format("Actiware")),
    (rb"(?s).{0,200}<motionfile", ".mtn", "is a MotionWatch recording. Export it as AWD or CSV from MotionWare."),
    (rb"(?s).{8}\.FIT", ".fit", "is a FIT file, as from a Garmin. Convert it to CSV with Garmin's FitCSVTool."),
    (
        rb"Obj\x01",
        ".avro",
        "is an Avro file, as from an Empatica EmbracePlus. Convert it to CSV with Empatica's script.",
    ),
    (
        rb"(?s).{0,200}<(!DOCTYPE )?HealthData",
        "",
        "is an export of Apple Health, which holds no raw signals. For its stages, save one night's SleepAnalysis "
        "records from one device as CSV, with the columns startDate, endDate and value.",
    ),
    (
        rb'(?i)(\xef\xbb\xbf)?"?start"?[,;]"?duration"?[,;]"?value"?\s+[^\n\[]*\[\d',
        "",
        "is a Withings export, whose cells hold lists. For its sleep states, save one night with a row for each "
        "item of the lists, under start, duration and stage. Its codes are 0 wake, 1 light, 2 deep and 3 REM.",
    ),
    (rb"Brain ?Vision .*Marker File", "", "holds BrainVision's markers. Put it beside its .vhdr, and open that."),
    (None, ".eeg", "holds samples whose header is missing. For BrainVision, put the .vhdr of its name beside it."),
    (None, ".fdt", "holds the samples of an EEGLAB dataset. Put the .set of its name beside it."),
)
_NO_DATA = (
    (
        rb"(?i)\s*(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)",
        "",
        "is a web page (HTML), not EDF or other data. Download it again.",
    ),
    (
        rb'(?i)\s*((<\?xml[^>]*>\s*)?<error>|\{\s*"(errors?|message|detail)")',
        "",
        "is a server's error message, not the data. Download it again.",
    ),
    (rb"version https://git-lfs", "", "is only a Git LFS pointer to the data. Fetch the real file with git lfs pull."),
    (rb"/?annex/objects|(\.\./)*\.git/annex", "", "is only a pointer to the data. Fetch the file with datalad get."),
    (rb"\0\x05\x16\x07", "", "is macOS's note about another file. Open the one whose name does not begin with ._"),
    (rb"L\0\0\0\x01\x14\x02\0", "", "is a Windows shortcut. Open the file that it points to."),
    (rb"\s*\Z", "", "is empty. Copy, export or download it again."),
)
_GENERAL = (
    (rb"(?s)PK\x03\x04.{26}mimetypeapplication/vnd.oasis", ".ods", "is an OpenDocument file. Save it as .xlsx or CSV."),
    (rb"\{\\rtf", ".doc .docx .pptx", "is a document. Export the scoring as text, XML or EDF+."),
    (None, ".xlsb .numbers", "is a kind of workbook that Wakeline does not read. Save it as .xlsx or CSV."),
    (None, ".npz", "is an archive of NumPy arrays. Load it in Python, and hand them to wakeline.from_arrays."),
    (rb"(?s)PK\x03\x04(?!.*(\[Content_Types\]|xl/|docProps/|_rels/))", "", "is a ZIP archive. Unpack it first."),
    (
        rb"(?s)\x1f\x8b\x08|7z\xbc\xaf|Rar!|BZh\d1AY|\xfd7zXZ|.{257}ustar",
        "",
        "is a compressed archive. Unpack it first.",
    ),
    (rb"\xd0\xcf\x11\xe0", "", "is an old Excel file. Save it as .xlsx or CSV."),
    (rb"SQLite format", "", "is a database. Export its events as CSV from the program that made it."),
    (rb"%PDF", "", "is a PDF. Export the scoring as text, XML or EDF+."),
    (rb"MATLAB 5\.0", "", "is a MATLAB file. Save its signals or stages as text; for CinC 2018, open the .hea."),
    (rb"PAR1|ARROW1|FEA1", "", "is a Parquet or Feather table. Save it as CSV."),
    (rb"\$FL[23]@", ".rds .rdata .dta .sas7bdat", "is a statistics program's own file. Save its table as CSV."),
    (None, ".pkl .pickle .joblib", "is a Python pickle, which Wakeline never loads. Save its data as CSV."),
    (rb"TDSm", ".tdms", "is a LabVIEW TDMS file. Export it as CSV."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", ".tif .tiff .bmp", "is a picture. Open the recording that it shows."),
    (rb"(?s)RIFF.{4}(WAVE|AVI )|.{4}ftyp|fLaC|OggS", ".mp3 .mkv .wmv", "is sound or video. Open the night's signals."),
)
DEVICE_ENDINGS = frozenset(ending for _, endings, _ in _DEVICES for ending in endings.split())


def known_cause(path: Path, head: bytes) -> str | None:
    """Why a file that no format claims is not read, if its first bytes or its name tell what it is."""
    ending = "" if is_text(head) else path.suffix.lower()
    for mark, endings, cause in (*_NO_DATA, *_DEVICES, *_GENERAL):
        if ending in endings.split() or (mark and re.match(mark, head)):
            return cause
    return None
