"""`wakeline batch`: run detectors over a cohort, or export its corrections."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from wakeline.agreement.cohort.counts import basis_text
from wakeline.agreement.cohort.results import OK, CohortResults, nights_text
from wakeline.app.commands import console
from wakeline.app.commands.agree import add_agreement_options, agreement_options
from wakeline.app.commands.flags import cohort as cohort_flags
from wakeline.app.commands.flags import detector as flags
from wakeline.cohort import Cohort
from wakeline.cohort.corrections import export_corrections
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.batch import run_batch
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.detectors import AUTO, Detector, get_detector
from wakeline.model import WakelineError
from wakeline.reports.cohort import files as reports
from wakeline.reports.cohort.tables import all_tables
from wakeline.review.detection.cache import usual_cache
from wakeline.review.detection.presets import load_preset, preset_changes, preset_fits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--detector", action="append", metavar="ID", help="a detector to run; repeat it to compare them")
    what.add_argument("--corrections", action="store_true", help="instead, export every corrected scoring")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="DIR", help="the folder to write to")
    parser.add_argument("--report", action="store_true", help="also write DIR/report.pdf")
    parser.add_argument("--areas", action="store_true", help="also work out AUPRC and AUROC, by night and pooled")
    repeated = {
        "--preset": ("FILE", "a preset file, or a built-in one's name"),
        "--set": ("[ID.]NAME=VALUE", "change a parameter"),
    }
    for flag, (form, text) in repeated.items():
        parser.add_argument(flag, action="append", default=[], metavar=form, help=f"{text}; may be repeated")
    flags.add_channel_flags(parser)
    cohort_flags.add_worker_flags(parser)
    cohort_flags.add_cohort_flags(parser)
    add_agreement_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.corrections:
        return _export(cohort_flags.given_cohort(args), args.output)
    configs, cohort = _configs(args), cohort_flags.given_cohort(args)
    if args.preset or args.set:
        configs = _with_settings(args, configs, cohort)
    if args.output.resolve() == cohort.root.resolve():
        raise WakelineError(f"{args.output} is the cohort's own folder. Name another for -o, such as one inside it.")
    for name in (*reports.TABLES, "report.pdf"):
        reports.protect(cohort, args.output / name)
    usual_cache()  # Refuses a bad size limit here, and not once for every night.
    with (
        start_workers(args.jobs, args.scheduler) as workers,
        cohort_flags.progress_bar(nights_text(len(cohort.nights))) as progress,
    ):
        results, resumed = run_batch(
            cohort, configs, args.output, workers, progress, cohort_flags.tell_failure, afresh=args.recompute
        )
    reports.write_tables(args.output, cohort, results, configs)
    if args.report:
        reports.write_report(args.output / "report.pdf", cohort, results, configs)
    elif (args.output / "report.pdf").exists():
        console.warn(args.output / "report.pdf", ["is from an earlier run. Add --report to write it anew."])
    _print(results, configs)
    failed = sum(night.status != OK for night in results.nights)
    kept = f", {resumed:,} of them kept from the last run" * bool(resumed)
    done = f"{len(results.nights) - failed:,} of {len(results.nights):,} done{kept}"
    print(f"{done}; see {args.output / 'nights.csv'}", file=sys.stderr)
    return int(failed > 0)


def _configs(args: argparse.Namespace) -> list[RunConfig]:
    ids = [id for text in args.detector for id in ([text] if Path(text).exists() else text.split(","))]
    detectors = {id: get_detector(id) for id in map(cohort_flags.detector_id, ids)}
    if len({Path(id).name for id in detectors}) < len(detectors):
        raise WakelineError("Two of the models' folders have the same name. Rename one, so that tables can tell them.")
    channels = flags.given_channels(args)
    roles = {id: {need.role for need in detector.needs} for id, detector in detectors.items()}
    known = set().union(*roles.values())
    for role in channels.keys() - known:
        raise WakelineError(f"There is no channel role {role!r} here. The roles: {', '.join(sorted(known))}.")
    options, fixes = agreement_options(args), flags.given_corrections(args)
    return [
        RunConfig(
            id,
            detectors[id].settings(),
            options,
            {r: channels[r] for r in sorted(roles[id] & channels.keys())},
            fixes,
            not args.uncorrected,
            args.areas,
            unstated=tuple(detectors[id].settings()),
            fits=tuple(fit for preset in args.preset for fit in preset_fits(detectors[id], preset)),
        )
        for id in detectors
    ]


def _with_settings(args: argparse.Namespace, configs: Sequence[RunConfig], cohort: Cohort) -> list[RunConfig]:
    """Those for `auto` go to the detector that it chooses most often. On other nights it keeps its own."""
    detectors = {config.detector: config.method for config in configs}
    for config in (config for config in configs if config.detector == AUTO):
        with cohort_flags.progress_bar("Choosing a detector") as progress:
            detectors[AUTO] = commonest_choice(cohort.nights, config, progress)[0].detector
    changes = _changes(detectors, args.preset, args.set)
    if AUTO in changes:
        changes[AUTO] = {f"{detectors[AUTO].id}.{name}": value for name, value in changes[AUTO].items()}
    return [
        replace(
            config,
            settings={**config.settings, **changes[config.detector]},
            unstated=tuple(name for name in config.settings if name not in changes[config.detector]),
        )
        for config in configs
    ]


def _changes(
    detectors: Mapping[str, Detector], presets: Sequence[str], changes: Sequence[str]
) -> dict[str, dict[str, object]]:
    """Each preset and change goes to the detectors it is meant for. One that fits none is refused."""
    given: dict[str, dict[str, object]] = {id: {} for id in detectors}
    for preset in presets:
        owners = [id for id, detector in detectors.items() if preset in detector.presets]
        if not owners and Path(preset).exists():
            owners = [id for id, one in detectors.items() if load_preset(preset).detector in (id, one.id)]
        for id in owners or list(detectors)[:1]:
            given[id] = preset_changes(detectors[id], preset)
    for text, value in flags.pairs(changes, "--set", "NAME=VALUE").items():
        owner, _, name = text.rpartition(".")
        owners = [id for id in detectors if owner in ("", Path(id).name)]
        owners = owners or [id for id, detector in detectors.items() if owner == detector.id]
        owners = [id for id in owners if name in detectors[id].settings()] or owners[:1]
        if len(owners) != 1:
            choices = " or ".join(f"{Path(id).name}.{name}" for id in owners or detectors)
            raise WakelineError(f"--set {text} does not tell one of these detectors. Write {choices}.")
        given[owners[0]][name] = detectors[owners[0]].parameter(name).check(value)
    return given


def _print(results: CohortResults, configs: Sequence[RunConfig]) -> None:
    counted = []
    for config, one in zip(configs, results.detectors, strict=True):
        warned = sum(bool(night.warnings) for night in one.nights)
        console.warn(
            one.detector, [*one.notes, *[f"{nights_text(warned)} with warnings in nights.csv."] * bool(warned)]
        )
        counted += [f"Counted: {basis_text(one.basis, config.options)}."] if one.scored else []
    if tables := all_tables(results):
        legend = "\n".join([*dict.fromkeys(counted), "In brackets: 95 % bootstrap intervals over persons."])
        print("\n\n".join([*(table.to_text() for table in tables), legend]))


def _export(cohort: Cohort, folder: Path) -> int:
    with cohort_flags.progress_bar(nights_text(len(cohort.nights))) as progress:
        exported = export_corrections(cohort, folder, progress)
        progress(1.0)
    console.warn(folder, exported.troubles)
    print(f"{exported.text} See {folder / 'changes.csv'}", file=sys.stderr)
    return int(bool(exported.failed))
