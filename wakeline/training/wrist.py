"""Fitting the `wrist` model: `python -m wakeline.training.wrist FOLDER -o WEIGHTS.json`."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.agreement import Confusion
from wakeline.agreement.folds import assign_folds, merged_persons, splits
from wakeline.cohort import Cohort, Night, discover, open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import NightRun
from wakeline.cohort.running.workers import Failure, Here, Workers, each_result
from wakeline.detectors import Context, Features
from wakeline.detectors.methods.wrist import DETECTOR, epoch_inputs
from wakeline.detectors.signals.actigraphy import epoch_grid
from wakeline.detectors.signals.wrist_model import FORMAT, INPUTS, VERSION, WristWeights
from wakeline.io.documents import write_document
from wakeline.model import Bools, Floats, Progress, Stage, WakelineError, is_sleep, no_progress
from wakeline.reports.cohort.files import protect

PENALTIES = (10000.0, 1000.0, 100.0)
THRESHOLDS = tuple(np.round(np.arange(0.3, 0.81, 0.05), 2).tolist())
FEWEST_PEOPLE = 3  # One to test on, one to choose on and one to fit on.
Report = Callable[[str], None]


class Example(NamedTuple):
    """One night's scored epochs."""

    person: str
    inputs: Floats
    asleep: Bools
    hours: float = 0.0
    fingerprint: str = ""
    signal_start: str = ""

    @classmethod
    def of(cls, person: str, features: Features, context: Context) -> "Example":
        inputs, known = epoch_inputs(features, DETECTOR.settings(), context)
        onset, length, _ = epoch_grid(context)
        stages = context.scoring.hypnogram.stages_at(onset + length * (np.arange(len(known)) + 0.5))
        used = known & (stages != Stage.UNSCORED)
        return cls(person, inputs[used], is_sleep(stages[used]), float(used.sum() * length / 3600))

    def agreement(self, called_asleep: Bools) -> Confusion:
        return Confusion(("W", "sleep"), np.bincount(2 * self.asleep + called_asleep, minlength=4).reshape(2, 2))


def logistic(examples: Sequence[Example], penalty: float) -> WristWeights:
    """Newton's method on standardised inputs, with `penalty` / 2 times the squared weights added to the log loss."""
    count = sum(len(example.asleep) for example in examples)
    mean = sum(example.inputs.sum(axis=0) for example in examples) / count
    spread = np.maximum(np.sqrt(sum(((each.inputs - mean) ** 2).sum(axis=0) for each in examples) / count), 1e-3)
    ridge = np.append(np.full(len(spread), penalty), 1e-6)
    beta = np.zeros(len(ridge))
    for _ in range(50):
        slope, curvature = ridge * beta, np.diag(ridge)
        for example in examples:
            rows = np.column_stack([(example.inputs - mean) / spread, np.ones(len(example.asleep))])
            sleep = 0.5 + 0.5 * np.tanh(rows @ beta / 2)
            slope += rows.T @ (sleep - example.asleep)
            rows *= np.sqrt(sleep * (1 - sleep))[:, None]
            curvature += rows.T @ rows
        beta -= (step := np.linalg.solve(curvature, slope))
        if np.abs(step).max() < 1e-4:
            break
    weights = beta[:-1] / spread
    return WristWeights(weights, float(beta[-1] - weights @ mean), 0.5)


def fit_weights(examples: Sequence[Example]) -> WristWeights:
    """Fit on all of `examples`, with the penalty and threshold that do best on folds held out from among them."""
    held_out = {penalty: _held_out_probabilities(examples, penalty) for penalty in PENALTIES}

    def log_loss(penalty: float) -> float:
        return -sum(np.log(np.where(each.asleep, p, 1 - p) + 1e-12).sum() for each, p in held_out[penalty])

    penalty = min(PENALTIES, key=log_loss)

    def mean_kappa(threshold: float) -> float:
        return float(np.mean([each.agreement(p > threshold).kappa or 0.0 for each, p in held_out[penalty]]))

    return replace(logistic(examples, penalty), threshold=max(THRESHOLDS, key=mean_kappa))


def _splits(examples: Sequence[Example], seed: int = 0) -> list[tuple[list[int], list[int]]]:
    return splits(range(len(examples)), assign_folds([example.person for example in examples], seed=seed))


def _held_out_probabilities(examples: Sequence[Example], penalty: float) -> list[tuple[Example, Floats]]:
    found = []
    for others, own in _splits(examples):
        model = logistic([examples[at] for at in others], penalty)
        found += [(examples[at], model.probability(examples[at].inputs)) for at in own]
    return found


def cross_validate(examples: Sequence[Example], seed: int = 0) -> list[Confusion]:
    """Each night's agreement under a model for which nothing was fitted or chosen on that person."""
    found: dict[int, Confusion] = {}
    for others, own in _splits(examples, seed):
        model = fit_weights([examples[at] for at in others])
        found |= {at: examples[at].agreement(model.probability(examples[at].inputs) > model.threshold) for at in own}
    return [found[at] for at in range(len(examples))]


def read_examples(
    cohort: Cohort,
    left_out: Report,
    config: RunConfig | None = None,
    workers: Workers | None = None,
    progress: Progress = no_progress,
) -> list[Example]:
    """The usable nights. Those that begin with the same signal count as one person's, whatever their names say."""
    nights, workers = cohort.nights, workers or Here()
    work = partial(_example, config or RunConfig(DETECTOR.id, DETECTOR.settings()))
    examples = []
    for place, result in sorted(each_result(workers, work, map(workers.packed, nights), len(nights), progress)):
        if isinstance(result, Failure):
            left_out(f"{nights[place].name} is left out: {result.cause}")
        else:
            examples.append(result)
    persons = merged_persons([each.person for each in examples], [each.signal_start for each in examples])
    return [example._replace(person=person) for example, person in zip(examples, persons, strict=True)]


def _example(config: RunConfig, night: Night, progress: Progress) -> Example:
    ready = NightRun(night, open_night(night), config)
    context, about = ready.prepared.context, ready.prepared.about
    if not context.scoring.hypnogram.is_scored:
        raise WakelineError("it has no scored stages.")
    if not len((example := Example.of(night.person, ready.features(progress), context)).asleep):
        raise WakelineError("none of its scored epochs has a signal.")
    return example._replace(fingerprint=about.fingerprint, signal_start=about.signal_start)


def check_examples(examples: Sequence[Example], source: str, fewest: int = FEWEST_PEOPLE) -> int:
    """The number of people, if there are enough of them to fit to."""
    people = len({example.person for example in examples})
    if people < fewest or len({bool(value) for each in examples for value in np.unique(each.asleep)}) < 2:
        raise WakelineError(
            f"{source}: has usable nights of {people} people. Fitting needs {fewest} or more, with both wake and sleep."
        )
    return people


def fit(cohort: Cohort, output: Path, left_out: Report) -> str:
    """Write the weights fitted on all nights, with their cross-validated figures; return those in words."""
    protect(cohort, output)
    examples = read_examples(cohort, left_out)
    people = check_examples(examples, str(cohort.source))
    held_out = cross_validate(examples)
    accuracy = float(np.median([night.accuracy or 0.0 for night in held_out]))
    kappa = float(np.median([night.kappa or 0.0 for night in held_out]))
    figures = {"median_accuracy": round(accuracy, 4), "median_kappa": round(kappa, 4)}
    origin = {"data": cohort.source.name, "nights": len(examples), "people": people, "held_out": figures}
    hours, nights = sum(each.hours for each in examples), sorted({each.fingerprint for each in examples} - {""})
    write_document(output, FORMAT, VERSION, {"origin": origin, "fitted_to": nights, **fit_weights(examples).to_dict()})
    return (
        f"{len(INPUTS)} weights fitted on {len(examples)} nights of {people} people, written to {output}\n"
        f"Cross-validated by person: median accuracy {accuracy:.1%}, median kappa {kappa:.2f}\n"
        f"{hours:,.2f} h analysed"
    )


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is as for `wakeline`: 0 done, 1 done except for some nights, 2 refused."""
    parser = argparse.ArgumentParser(prog="python -m wakeline.training.wrist", description="Fit the wrist model.")
    parser.add_argument("folder", type=Path, help="a folder of staged nights, or a manifest")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="WEIGHTS.json")
    parser.add_argument("--person", metavar="PATTERN", help="a regular expression for the person in a night's path")
    args = parser.parse_args(argv)
    problems: list[str] = []

    def left_out(text: str) -> None:
        problems.append(text)
        print(f"wakeline: warning: {text}", file=sys.stderr)

    try:
        if args.output.suffix != ".json":
            raise WakelineError(f"{args.output}: must end in .json. Choose another name.")
        print(fit(discover(args.folder, person=args.person), args.output, left_out))
    except WakelineError as error:
        print(f"wakeline: {error}", file=sys.stderr)
        return 2
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
