import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text

from tests.agreement.helpers import detection, scoring
from wakeline.agreement import Confusion, compare
from wakeline.agreement.analysis import Analysis, Study
from wakeline.agreement.ranking import rank
from wakeline.model import Evidence, Spans
from wakeline.reports.charts import Matrix, Places, Plot, Sample, histogram, matrix
from wakeline.reports.night import sections
from wakeline.reports.night.epochs import curve_plots
from wakeline.reports.pdf import document
from wakeline.reports.table import Table

spans = st.lists(st.tuples(st.integers(0, 200), st.integers(0, 25)), max_size=8).map(
    lambda pairs: sorted((onset, onset + length) for onset, length in pairs)
)


def plotted(values):
    values = np.array(values, float)
    places = Places(Spans.of(np.arange(len(values)), np.arange(len(values))))
    return histogram("Delay", "s", "Labels", "s", [Sample("Found", "found", values, places)])


@given(st.lists(st.integers(-9000, 9000).map(lambda value: value / 100) | st.just(float("nan")), max_size=40))
def test_each_known_value_is_behind_exactly_one_bar(values):
    bars = plotted(values).bars
    assert (
        sorted(place for bar in bars for place in bar.places.spans.onset) == np.flatnonzero(~np.isnan(values)).tolist()
    )
    for bar in bars:
        behind = [values[int(place)] for place in bar.places.spans.onset]
        assert bar.height == len(behind)
        assert "under" in bar.tip or "or more" in bar.tip or all(bar.left <= x < bar.right + 1e-9 for x in behind)


def test_an_outlier_does_not_squeeze_the_rest():
    plot = plotted([*np.linspace(0, 3, 30), -5000])
    assert plot.x_range[0] > -10
    assert plot.bars[0].tip.startswith("Delay under")


@given(spans, spans, st.text("W2R?", max_size=7), st.text("W2RS?", max_size=7))
def test_any_pair_of_scorings_has_sections_that_can_be_drawn(labels, events, stages, other_stages):
    reference = scoring(*labels, stages=stages)
    evidence = Evidence("", "", np.arange(100.0), 1)
    tests = {"a": detection(*events), "b": scoring(*events, stages=other_stages)}
    study = Study("r", reference, tuple(Analysis(n, compare(reference, t), evidence) for n, t in tests.items()))
    made = [sections.make_section(t, study, one) for one in study.analyses for t in sections.titles_for(study, one)]
    for block in (block for section in made if section for row in section.rows for block in row):
        if isinstance(block, Plot):
            assert all(0 <= bar.height < block.y_range[1] for bar in block.bars)
            assert all(np.isfinite([line.x, line.y]).all() for line in block.lines)
        elif not isinstance(block, Matrix):
            assert "nan" not in block.to_text()


def test_the_drawn_curves_enclose_their_areas_and_mark_the_decision():
    generator = np.random.default_rng(0)
    labels = generator.random(20_000) < 0.1
    ranking = rank(labels, generator.normal(labels * 1.5))
    decided = Confusion(("none", "arousal"), np.array([[70, 10], [5, 15]]))
    for plot, area, point in zip(
        curve_plots(ranking, decided), (ranking.auprc, ranking.auroc), ((0.75, 0.6), (0.125, 0.75)), strict=True
    ):
        _, curve, marked = plot.lines
        assert abs(np.trapezoid(curve.y, curve.x) - area) < 0.002
        assert (marked.x[0], marked.y[0]) == point


def test_a_large_table_goes_on_over_pages_and_names_stay_text(tmp_path):
    rows = [tuple(f"r{row}c{column} wide cell" for column in range(10)) for row in range(60)]
    with document(r"$\frac{$ 夜") as pdf:
        pdf.row([matrix("$x^$", Confusion(("a", "b"), np.eye(2, dtype=int)), "$_$", "b", "epochs")])
        pdf.save(tmp_path / "small.pdf")
        pdf.row([Table("Nights", ("",) * 10, rows)])
    texts = [text for page in pdf.pages for text in page.findobj(Text)]
    cells = [text for text in texts if text.get_text().endswith("cell")]
    assert {text.get_text() for text in cells} == {cell for row in rows for cell in row}
    assert all(0.05 < place < 0.95 for text in cells for place in text.get_position())
    assert (tmp_path / "small.pdf").read_bytes().startswith(b"%PDF")
