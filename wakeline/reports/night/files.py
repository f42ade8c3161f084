"""A night's report: a PDF, with the same figures as JSON and tidy CSV beside it."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

from wakeline.agreement import EventAgreement, Options, Status, found_by
from wakeline.agreement.analysis import Analysis, Study
from wakeline.agreement.comparison import FITTED
from wakeline.io.atomic import atomic_path
from wakeline.io.documents import write_document
from wakeline.io.tables.writing import write_csv
from wakeline.model import VERSION, FileError, Progress, Recording, Stage, WakelineError, no_progress, part_of
from wakeline.model.clock import clock_text, length_text
from wakeline.reports.charts import Section, shortened
from wakeline.reports.night import sections
from wakeline.reports.night.summary import TITLE, SleepSummary, summary_of
from wakeline.reports.night.tables import NOT_TOLD, night_table
from wakeline.reports.night.timeline import draw_timeline
from wakeline.reports.pdf import Document, document
from wakeline.review.comparisons import SIMULATED, source_name, study_of
from wakeline.review.exports.agreement import COLUMNS, plain, tidy_rows
from wakeline.review.review import Review
from wakeline.review.sources import refuse_source

REPORT_VERSION = 1
_NO_AGREEMENT = "It has no arousals or stages to compare with the reference."
_FIGURE_COLUMNS = ("reference", "test", *COLUMNS)
_MATCH_COLUMNS = ("reference", "test", "side", "status", "onset", "duration", "stage", "onset_difference", "delay")


@dataclass(frozen=True, eq=False)
class Report:
    """All that a report needs of a review. Edits do not reach it, so it can be written in another thread."""

    name: str
    recording: Recording
    options: Options
    study: Study
    left_out: tuple[str, ...]
    summary: SleepSummary | None = None


def gather_report(review: Review) -> Report:
    """The review's scorings, and those of its detectors that have an answer."""
    review.settle()
    review.measure_unusable()
    study = study_of(review)
    left_out = tuple(
        f"{Path(id).name} is left out. {review.tuning.problem(id) or 'It had not finished.'}"
        for id in review.detectors
        if review.tuning.detection(id) is None
    )
    if study.reference.is_empty and not study.analyses:
        raise WakelineError(f"{review.name}: has no scoring and no detector's output to report. Give it one of them.")
    return Report(review.name, review.recording, review.options, study, left_out, summary_of(review))


def report_paths(path: Path) -> tuple[Path, Path, Path, Path]:
    """The PDF, the figures as JSON and as CSV, and what became of each arousal."""
    return path, path.with_suffix(".json"), path.with_suffix(".csv"), path.with_name(f"{path.stem}_matches.csv")


def check_report_path(review: Review, path: Path) -> None:
    """The user names only the PDF, so the files beside it may replace nothing but an earlier report's."""
    if path.suffix.lower() != ".pdf":
        raise FileError(path, "a report is a PDF. End the name with .pdf.")
    for written in report_paths(path):
        refuse_source(review, written)
        if written != path and written.exists() and not _is_from_a_report(written):
            raise FileError(written, f"would be replaced by the tables of {path.name}. Give the report another name.")


def write_report(report: Report, path: Path, progress: Progress = no_progress) -> None:
    _, json_path, csv_path, matches_path = report_paths(path)
    content = _content(report)
    title, footer = report.name, shortened(report.name, 40)
    if report.recording.simulated:
        title, footer = f"{title} (simulated)", f"{footer} · simulated night"
    footer += f" · rule: {report.options.rule_text}"
    with atomic_path(path) as draft, document(title, footer) as pdf:
        _fill(pdf, report, part_of(progress, 0, 2))
        pdf.save(draft, part_of(progress, 1, 2))
    stamp = {"rule": report.options.rule, "simulated": report.recording.simulated, "wakeline_version": VERSION}
    write_document(json_path, "report", REPORT_VERSION, content)
    write_csv(csv_path, (row | stamp for row in _figure_rows(content)), (*_FIGURE_COLUMNS, *stamp))
    write_csv(matches_path, (row | stamp for row in _match_rows(report.study)), (*_MATCH_COLUMNS, *stamp))


def _is_from_a_report(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8", newline="") as file:
            if path.suffix == ".json":
                return '"format": "wakeline-report"' in file.read(100)
            return file.read(200).startswith(tuple(",".join(names) for names in (_FIGURE_COLUMNS, _MATCH_COLUMNS)))
    except (OSError, ValueError):
        return False


def _fill(pdf: Document, report: Report, progress: Progress) -> None:
    study, recording = report.study, report.recording
    if report.summary:
        _fill_summary(pdf, report.summary, recording)
        if not study.analyses and not report.left_out:
            return
        pdf.new_page()
    clock = recording.clock_seconds
    start = "" if clock is None else f" from {clock_text(0, clock)}"
    lost = sum(stop - first for first, stop in recording.gaps)
    gaps = f", {length_text(lost)} of it in gaps" if lost else ""
    source = f", from {file}" if (file := source_name(study.reference)) else ""
    reference = f"Reference: {study.reference_name}{source}"
    if study.reference.is_empty:
        reference += ", which is empty"
    hours = f"; {study.in_hand.hours_text}" if study.in_hand else ""
    pdf.paragraph(f"{length_text(recording.duration)}{start}{gaps}{hours}. {reference}.")
    if _timed(study) or report.options != Options():
        pdf.paragraph(f"Rule: {report.options.text}. Figures under different rules cannot be compared.")
    fitted = [f"{one.name}: {FITTED}" for one in study.analyses if one.comparison.fitted]
    if recording.simulated:
        pdf.paragraph(SIMULATED, warning=True)
    for text in (*fitted, *report.left_out):
        pdf.paragraph(text, warning=True)
    _fill_night(pdf, study, recording)
    for number, analysis in enumerate(study.analyses):
        progress(number / len(study.analyses))
        _fill_test(pdf, study, analysis)


def _fill_night(pdf: Document, study: Study, recording: Recording) -> None:
    pdf.heading("The night")
    draw_timeline(pdf, study, recording.duration, recording.clock_seconds, recording.gaps)
    if night := sections.make_section(sections.NIGHT, study):
        pdf.section(_without_reference_alone(night, study))
    if pairs := sections.make_section(sections.PAIRS, study):
        pdf.heading(pairs.title)
        # This page must not show a flattered figure without saying so.
        for text in dict.fromkeys(one.cautions[0] for one in study.analyses if _is_flattered(one)):
            pdf.paragraph(text, warning=True)
        pdf.section(pairs)


def _without_reference_alone(night: Section, study: Study) -> Section:
    """Where no test has stages, the reference's would only repeat the sleep summary beside columns of dashes."""
    if not study.reference.hypnogram.is_scored or any(
        one.comparison.test.hypnogram.is_scored for one in study.analyses
    ):
        return night
    table = night_table(study.nights)
    rows = [row for row in table.rows if set(row[2:]) - {NOT_TOLD}]
    return replace(night, rows=[[replace(table, rows=rows)]] if rows else [])


def _fill_summary(pdf: Document, summary: SleepSummary, recording: Recording) -> None:
    if recording.simulated:
        pdf.paragraph(SIMULATED, warning=True)
    pdf.heading(TITLE)
    pdf.section(summary.section())
    for text in summary.notes:
        pdf.paragraph(text)


def _is_flattered(analysis: Analysis) -> bool:
    return bool(analysis.provenance.get("corrected_from_detector"))


def _fill_test(pdf: Document, study: Study, analysis: Analysis) -> None:
    parts = sections.sections_of(study, analysis)
    if parts and not pdf.fits(parts[0], after=80 + 35 * len((*analysis.cautions, *analysis.comparison.notes))):
        pdf.new_page()
    pdf.heading(f"{analysis.name} against {study.reference_name}" if parts else analysis.name)
    pdf.paragraph(f"{analysis.description} {analysis.comparison.hours_text}.".strip())
    for text in analysis.cautions:
        pdf.paragraph(text, warning=True)
    for text in analysis.comparison.notes:
        pdf.paragraph(text, warning=bool(parts))
    if not (parts or analysis.comparison.notes):
        pdf.paragraph(_NO_AGREEMENT)
    for part in parts:
        if not pdf.fits(part) and part is not parts[0]:
            pdf.new_page()
            pdf.heading(f"{analysis.name} against {study.reference_name}, continued")
        pdf.section(part)


def _content(report: Report) -> dict[str, Any]:
    study = report.study
    timed = _timed(study)
    pairs = [
        {"tests": [first, second]}
        | {name: len(labels) for name, labels in found_by(timed[first], timed[second]).items()}
        for first, second in combinations(timed, 2)
    ]
    content: dict[str, Any] = plain(
        {
            "wakeline_version": VERSION,
            "recording": report.name,
            "simulated": report.recording.simulated,
            "reference": study.reference_name,
            "reference_file": source_name(study.reference),
            "rule": report.options.rule,
            "options": asdict(report.options),
            "night": study.night.to_dict(),
            "sleep_summary": report.summary and report.summary.to_dict(),
            "hours_analysed": round(study.in_hand.hours_analysed, 6) if study.in_hand else None,
            "tests": [analysis.to_dict() for analysis in study.analyses],
            "found_by": pairs,
            "notes": report.left_out,
        }
    )
    return content


def _timed(study: Study) -> dict[str, EventAgreement]:
    return {one.name: events for one in study.analyses if (events := one.comparison.events) is not None}


def _figure_rows(content: dict[str, Any]) -> Iterator[dict[str, Any]]:
    parts = [("", {name: content[name] for name in ("options", "night", "sleep_summary", "hours_analysed", "notes")})]
    parts += [(test["test"], test | {"options": None}) for test in content["tests"]]
    for pair in content["found_by"]:
        first, second = pair["tests"]
        parts.append((first, {"found_by": {second: {name: pair[name] for name in pair if name != "tests"}}}))
    for test, part in parts:
        yield from ({"reference": content["reference"], "test": test} | row for row in tidy_rows(part))


def _match_rows(study: Study) -> Iterator[dict[str, Any]]:
    for name, events in _timed(study).items():
        timings = zip(events.onset_differences.tolist(), events.delays.tolist(), strict=True)
        sides = {
            "label": (events.labels, events.label_status, events.label_stages),
            "event": (events.events, events.event_status, events.event_stages),
        }
        for side, (spans, statuses, stages) in sides.items():
            columns = (spans.onset.round(6), (spans.end - spans.onset).round(6), statuses, stages)
            for onset, duration, status, stage in zip(*(column.tolist() for column in columns), strict=True):
                timing = next(timings) if side == "label" and status == Status.FOUND else ()
                cells = (
                    study.reference_name,
                    name,
                    side,
                    Status(status).name.lower(),
                    onset,
                    duration,
                    Stage(stage).text,
                )
                yield dict(zip(_MATCH_COLUMNS, (*cells, *timing), strict=False))
