"""What agreement costs on a simulated 8 h night: a comparison, each section of the statistics, and the report.

python -m benchmarks.agreement
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from wakeline.agreement import RULES, Options, compare
from wakeline.reports.night import sections
from wakeline.reports.night.files import gather_report, write_report
from wakeline.review.comparisons import study_of
from wakeline.review.opening import open_review
from wakeline.review.review import Review
from wakeline.simulated import write_demo


def show(name: str, work: Callable[[], object], times: int) -> None:
    """The median of `times` runs, after one that pays for the imports."""
    taken = []
    for _ in range(times + 1):
        began = time.process_time()
        work()
        taken.append(time.process_time() - began)
    print(f"{name:28}{1000 * median(taken[1:]):10.2f}")


def slider_step(review: Review, rule: str) -> object:
    detection, duration = review.tuning.compute("acc"), review.recording.duration
    comparison = compare(review.corrected, detection, Options(rule), duration=duration)
    return comparison.events, comparison.notes


def section(review: Review, title: str) -> object:
    study = study_of(review)
    return sections.make_section(title, study, study.analyses[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_demo(night := Path(folder) / "night.edf")
        review = open_review([night], read_only=True)
        for detector_id in review.detectors:
            review.tuning.compute(detector_id)
        print(f"{'':28}{'CPU ms':>10}")
        for rule in RULES:
            show(f"compare, {rule}", partial(slider_step, review, rule), 200)
        study = study_of(review)
        for title in sections.titles_for(study, study.analyses[0]):
            show(f"section: {title}", partial(section, review, title), 5)
        show("report", lambda: write_report(gather_report(review), night.with_name("report.pdf")), 1)
        review.close()


if __name__ == "__main__":
    main()
