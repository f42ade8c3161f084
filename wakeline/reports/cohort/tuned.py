"""What a search found, as tables."""

from functools import partial

from wakeline.agreement.cohort.counts import TITLES, figure_text
from wakeline.agreement.cohort.statistics import Estimate
from wakeline.agreement.search.sweep import value_text
from wakeline.agreement.search.trials import OVER
from wakeline.cohort.tuning.tune import Tuned
from wakeline.reports.cohort.estimates import estimate_text
from wakeline.reports.cohort.sleep import onset_table, onsets_of
from wakeline.reports.table import Table


def tuned_text(tuned: Tuned) -> str:
    parts = [tuned.headline, *(table.to_text() for table in tuned_tables(tuned))]
    if tuned.plan.by_grid and (onsets := onsets_of(tuned.fitted)):
        fitted, held_out = tuned.hits.values()
        judged = "undefined with one person" if held_out is None else f"{held_out:.1%}"
        parts.append(onset_table("onset (fitted)", onsets).to_text())
        parts.append(f"Accuracy on {len(onsets)} nights: fitted {fitted or 0:.1%}, cross-validated by person {judged}")
    return "\n\n".join([*parts, "\n".join(tuned.notes)])


def tuned_tables(tuned: Tuned) -> list[Table]:
    figures = tuned.figures
    rows = [
        (
            TITLES[name],
            *(estimate_text(one.get(name, Estimate(None)), partial(figure_text, name)) for one in figures.values()),
        )
        for name in tuned.fitted.measures
    ]
    header = ("", *(column.replace("_", " ").capitalize() for column in figures))
    choices = [tuned.config.settings, tuned.settings, *(best.settings for best in tuned.found.by_fold)]
    values = [(name, *(value_text(settings[name]) for settings in choices)) for name in tuned.axes]
    folds = (f"Fold {number}" for number in range(1, len(tuned.found.by_fold) + 1))
    return [
        Table(f"Figures, {OVER[tuned.plan.goal.over]}, with 95 % intervals", header, rows),
        Table("Settings, and those found without each fold", ("", "Before", "Fitted", *folds), values),
    ]
