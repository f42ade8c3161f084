"""A model's card in words, for the window and the end of a training."""

from collections.abc import Mapping
from typing import Any

from wakeline.detectors.networks.card import NETWORK_TITLES, Card
from wakeline.detectors.networks.inputs import SIGNALS

Rows = list[tuple[str, str]]


def model_rows(card: Card) -> Rows:
    shape, training = card.architecture, card.training
    hours = _number(training, "hours_analysed" if "hours_analysed" in training else "hours", ",")
    return [
        ("Network", f"{NETWORK_TITLES[card.network]}, {shape.get('size', '?')} size"),
        ("Averaged", f"{len(card.files)} × {_number(shape, 'parameters', ',')} parameters"),
        ("Inputs", ", ".join(SIGNALS[name].title for name in card.inputs)),
        ("Trained on", f"{hours} h of {_number(training, 'people', ',')} people"),
        ("Labels", str(training.get("labels", "?"))),
        ("Threshold", f"{card.threshold:.2f}"),
    ]


def held_out_rows(card: Card) -> Rows:
    held = card.held_out
    if not held:
        return [("Held out", "no one, so its accuracy is not measured")]
    unit, rule = held.get("unit", "?"), held.get("rule", "?")
    units = f"{_number(held, 'count', ',')} {unit}s of sleep, {_number(held, 'prevalence', '.0%')} with an arousal"
    return [
        (
            "Held out",
            f"{_number(held, 'people', ',')} people: {units}" if held.get("people") != 1 else f"1 person: {units}",
        ),
        ("AUROC", f"{_number(held, 'median_auroc')} median by night, {_number(held, 'auroc')} pooled"),
        ("AUPRC", f"{_number(held, 'median_auprc')} median by night, {_number(held, 'auprc')} pooled"),
        ("Kappa", f"{_number(held, 'kappa')} (by {unit})"),
        *((name.capitalize(), f"{_number(held, name, '.1%')} ({rule})") for name in ("sensitivity", "precision", "f1")),
    ]


def _number(table: Mapping[str, Any], name: str, form: str = ".3f") -> str:
    value = table.get(name)
    return format(value, form) if isinstance(value, int | float) and abs(value) < 1e15 else "undefined"
