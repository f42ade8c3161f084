"""Tables of `time` and `score`: a model's output for a night, and where it lies beside the recording."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.atomic import atomic_path
from wakeline.io.scorings.finding import listing
from wakeline.io.tables.file import open_text
from wakeline.io.tables.text import Row, find_delimiter, is_nothing, parse_number, split_rows
from wakeline.model import Evidence, FileError, WakelineError
from wakeline.model.scores import ScoreSeries

SCORES = "scores"
_ID = re.compile(r"scores(?:[-_ ]([\w-]+))?")
_NAME = re.compile(rf"(.+?)[-_ ]({_ID.pattern})\.(?:csv|tsv)", re.IGNORECASE)
_TIME = re.compile(r"(times?|t|onset|start|seconds|sec)(_(s|sec|seconds))?")
_SCORE = re.compile(r"scores?|prob|probs|proba|probability|probabilities")
_ENDINGS = (".csv", ".tsv", ".txt")
_HEAD_LINES, _TITLE_ROWS = 200, 10
_ROWS_AT_ONCE = 2**14
_LAYOUT = "It needs a header with the columns time, in seconds from the recording's first sample, and score."


def score_id(text: str) -> str | None:
    """The detector that a column's name, or the end of a file's, stands for: `scores` or `scores-NAME`."""
    found = _ID.fullmatch(text.lower())
    return found and "-".join(filter(None, [SCORES, found[1]]))


def id_in_name(path: Path) -> str | None:
    found = _NAME.fullmatch(path.name)
    return found and score_id(found[2])


def find_score_tables(recording: Path) -> dict[str, Path]:
    """`NIGHT_scores.csv` and each `NIGHT_scores-NAME.csv` beside a recording, by detector."""
    stem = recording.stem.lower()
    stems = (stem, re.sub(r"_(eeg|ieeg|psg|physio|motion)$|-psg$", "", stem), recording.name.lower())
    named = (name for name, lower in listing(recording.parent).items() if stems[1] in lower and SCORES in lower)
    found: dict[str, Path] = {}
    for path in (recording.with_name(name) for name in sorted(named)):
        if (parts := _NAME.fullmatch(path.name)) and parts[1].lower() in stems and is_score_table(path):
            found.setdefault(score_id(parts[2]) or SCORES, path)
    return found


def is_score_table(path: Path) -> bool:
    """By its header. Under another name than `NIGHT_scores.csv` it must hold fractions, as stages are "scores" too."""
    if path.suffix.lower() not in _ENDINGS or not path.is_file():
        return False
    try:
        with open_text(path) as file:
            header, *rows = islice(_rows(iter(file.read(8192).split("\n")[:-1] or [""]), path), _HEAD_LINES)
        time, score = score_columns(header.cells)
    except (WakelineError, ValueError):
        return False
    cells = [row.cells[score] for row in rows if len(row.cells) > max(time, score) and not is_nothing(row.cells[score])]
    if any(parse_number(cell) is None for cell in cells[:3]):
        return False
    is_named = _SCORE.fullmatch(_plain(header.cells[score])) and len([*filter(None, header.cells)]) == 2
    return bool(id_in_name(path) or (is_named and any(not cell.isdecimal() for cell in cells)))


def score_columns(header: Sequence[str]) -> tuple[int, int]:
    """The places of the time and the score. The only other column is the score, whatever it is called."""
    # pandas writes its index in a column without a name.
    names = {place: name for place, cell in enumerate(header) if (name := _plain(cell)) and name != "unnamed_0"}
    times = [place for place, name in names.items() if _TIME.fullmatch(name)]
    others = [place for place in names if place not in times]
    scores = [place for place in others if _SCORE.fullmatch(names[place])] or others
    if len(times) != 1 or len(scores) != 1:
        raise WakelineError(f"has the columns {', '.join(header)[:120]}. {_LAYOUT}")
    return times[0], scores[0]


def read_scores(path: Path) -> ScoreSeries:
    times, scores = array("d"), array("d")
    with open_text(path) as file:
        limits.check_text_size(path, path.stat().st_size)
        rows = _rows(file, path)
        try:
            if (header := next(rows, None)) is None:
                raise WakelineError(f"is empty. {_LAYOUT}")
            columns = score_columns(header.cells)
            for row in rows:
                time, score = _numbers(row, columns, len(header.cells))
                times.append(time)
                scores.append(score)
            return ScoreSeries.of(np.array(times), np.array(scores))
        except FileError:
            raise
        except WakelineError as error:
            raise FileError(path, str(error)) from None


def write_scores(path: Path, evidence: Evidence, digits: int = 7) -> None:
    """Write `time` and `score`, higher meaning more likely. Moments without evidence have no row."""
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write("time,score\n")
        for first in range(0, len(evidence.values), _ROWS_AT_ONCE):
            values = evidence.values[first : first + _ROWS_AT_ONCE]
            known = np.flatnonzero(np.isfinite(values))
            times = np.round(evidence.onset + (first + known) / evidence.rate, 6)
            scores = 0.0 - values[known] if evidence.below else values[known]
            pairs = zip(times.tolist(), scores.tolist(), strict=True)
            file.writelines(f"{time},{score:.{digits}g}\n" for time, score in pairs)


def _rows(lines: Iterator[str], path: Path) -> Iterator[Row]:
    head = list(islice(lines, _HEAD_LINES))
    # numpy's savetxt puts "# " before the header.
    uncommented = (line.lstrip("# ") if re.match(r"(?i)#\s*time\W+\w+\s*$", line) else line for line in head)
    # A spreadsheet's #REF! is no comment.
    head = ["\n" if re.match(r'"?#(?![A-Z/0]+[!?A])', line) else line for line in uncommented]
    rows = split_rows(chain(head, lines), find_delimiter(head), path)
    top = list(islice(rows, _TITLE_ROWS))
    return chain(top[next((place for place, row in enumerate(top) if _is_header(row)), 0) :], rows)


def _is_header(row: Row) -> bool:
    return len(row.cells) > 1 and any(_TIME.fullmatch(_plain(cell)) for cell in row.cells)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def _numbers(row: Row, columns: tuple[int, int], width: int) -> tuple[float, float]:
    if len(row.cells) <= max(columns) or any(row.cells[width:]):
        raise WakelineError(f"line {row.line} has {len(row.cells)} cells, and the header has {width}. Write it again.")
    time, score = row.cells[columns[0]], row.cells[columns[1]]
    try:
        return float(time), float(score)
    except ValueError:
        numbers = parse_number(time), np.nan if is_nothing(score) else parse_number(score)
    if numbers[0] is None or numbers[1] is None:
        wrong = time if numbers[0] is None else score
        raise WakelineError(f"line {row.line} has {wrong[:30]!r} where a number belongs. {_LAYOUT}")
    return numbers[0], numbers[1]
