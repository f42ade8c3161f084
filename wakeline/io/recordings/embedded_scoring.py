"""The scoring inside a recording's file."""

from collections.abc import Iterator

from wakeline.io.labels.epoch_fields import STAGE_CELLS, stage_cells
from wakeline.io.labels.epochs import StageRow
from wakeline.io.recordings import read_recording
from wakeline.io.recordings.format import RecordingFormat, recording_format
from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.layouts.document import Document
from wakeline.io.scorings.layouts.lines import Lines
from wakeline.io.scorings.rows import STAGES, Parsed, Row, with_rows
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import StageWords
from wakeline.io.tables.dates import Clock
from wakeline.io.tables.text import is_text
from wakeline.model import Scoring

_ACTIWARE_WORDS = StageWords("1", "", "", "", "", "0", "NaN", "", "")


def read(source: Source) -> Scoring:
    recording = source.recording
    if recording is None or recording.path != source.path:
        format = recording_format(source.path, last_resorts=False)
        recording = read_recording(source.path, **source.options) if _may_hold_one(source, format) else None
    if recording is None or recording.scoring is None:
        raise source.error("is a recording with no stages or events in it. Name the scoring's file.")
    scoring = recording.scoring
    if STAGE_CELLS in dict(scoring.extra):
        scoring = with_rows(scoring, _column_rows(scoring))
    return place(scoring, source, Clock.of(recording.start or recording.time_of_day))


def _column_rows(scoring: Scoring) -> Iterator[Row]:
    grid = scoring.hypnogram
    for line, epoch in stage_cells(scoring)[1].items():
        stage = StageRow(grid.epoch_onset(epoch), grid.epoch_length, grid.stage(epoch), grid.label(epoch))
        yield Row.of(stage, line, {"stage": "stage"}, STAGES)


def _document(source: Source, parsed: Parsed) -> Document:
    """Sleep and wake in a column of a recording's table, as Actiware has them."""
    lines, column = Lines(source), stage_cells(parsed)[0]
    cells = ((row, lines.cells(row.place)[column:]) for row in parsed.rows)
    return Document(
        rows=[lines.placed_at(row, {"stage": spans[0]}) for row, spans in cells if spans],
        render=lines.text.rendered,
        words=_ACTIWARE_WORDS,
        is_closed=True,
        costs=("The statistics above the epochs are not worked out anew.",),
        by_name=True,
    )


def _recognises(source: Source) -> bool:
    format = recording_format(source.path, last_resorts=False)
    # A device's text would otherwise pass for a table of stages.
    return _may_hold_one(source, format) or (format is not None and is_text(source.head))


def _may_hold_one(source: Source, format: RecordingFormat | None) -> bool:
    is_wfdb = source.path.suffix.lower() in (".hea", ".rr") and is_text(source.head)
    return is_wfdb or (format is not None and format.has_scoring)


FORMAT = ScoringFormat("the markers inside recordings", recognises=_recognises, read=read, patch=_document)
