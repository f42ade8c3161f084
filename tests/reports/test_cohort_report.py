"""A cohort's report and its figures: nothing cut or overprinted, and each figure alone with its data."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from tests.agreement.helpers import staged
from tests.cohort.helpers import rows_of
from wakeline.agreement import compare
from wakeline.agreement.cohort.results import CohortResults, NightResult
from wakeline.model import Scoring
from wakeline.reports.charts import Section
from wakeline.reports.cohort.sections import cohort_sections
from wakeline.reports.figure_files import write_figures
from wakeline.reports.pdf import document


def sections_of(names, **marks):
    random, nights = np.random.default_rng(0), []
    for number in range(5):
        expert = Scoring(staged("W" * (number + 1) + "2" * 20 + "W" * 3))
        for name in names:
            test = Scoring(staged("".join(random.choice(["W", "S", "S"], len(expert.hypnogram)))))
            nights.append(NightResult(f"n{number}", f"p{number}", name, **marks).with_figures(compare(expert, test)))
    return {section.title: section for section in cohort_sections(CohortResults(nights))}


def test_long_names_of_five_detectors_are_neither_cut_nor_overprinted():
    names = [f"ess with the preset tuned-on-site-{number}.json" for number in range(5)]
    sections = sections_of(names, fold=1)
    with document("Cohort") as pdf:
        pdf.row(sections["Agreement"].rows[-1])
        for row in sections["Discrepancies"].rows[:3]:
            pdf.row(row)
        (page,) = pdf.pages
        renderer = FigureCanvasAgg(page).get_renderer()
        page.draw(renderer)
        texts = [text for text in page.findobj(Text) if text.get_visible() and text.get_text()]
        boxes = [(text.get_text(), text.get_window_extent(renderer).padded(-1)) for text in texts]
    letters = {"".join(text.split()) for text, _ in boxes}
    assert all(f"{name}(heldout)".replace(" ", "") in letters for name in names)
    assert not [(one, other) for (one, a), (other, b) in combinations(boxes, 2) if a.overlaps(b)]
    assert all(page.bbox.contains(*corner) for _, box in boxes for corner in box.corners())


def test_sections_that_say_nothing_of_one_sleep_detector_are_left_out():
    sections = sections_of(["ess"], fitted=True)
    assert list(sections) == ["Agreement", "Discrepancies", "Epoch by epoch"]
    measures = [row[0] for row in sections["Discrepancies"].rows[0][0].rows]
    assert measures == ["Total sleep time, min", "Sleep efficiency, %", "Sleep latency, min", "WASO, min"]
    assert all("ess (fitted)" in block.title for row in sections["Discrepancies"].rows for block in row)


def test_each_figure_comes_alone_with_its_data_and_an_earlier_runs_are_removed(tmp_path):
    table, _, (plot, _), *_ = sections_of(["a<b"])["Discrepancies"].rows
    (tmp_path / "mine.png").write_bytes(b"kept")
    write_figures(tmp_path, [Section("Old", [table, table])])
    write_figures(tmp_path, [Section("New", [table, [plot]])])
    first, second = (row["name"] for row in rows_of(tmp_path / "index.csv"))
    written = {f"{first}.csv", *(f"{second}.{ending}" for ending in ("svg", "png", "csv")), "index.csv", "mine.png"}
    assert {path.name for path in tmp_path.iterdir() if path.is_file() and path.name[0] != "."} == written
    assert "a<b: Total sleep time" in ElementTree.parse(tmp_path / f"{second}.svg").getroot().itertext()
    assert (tmp_path / f"{second}.png").read_bytes().startswith(b"\x89PNG")
    rows = rows_of(tmp_path / f"{second}.csv")
    assert [(row["night"], float(row["reference"])) for row in rows] == [(f"n{at}", 10) for at in range(5)]
