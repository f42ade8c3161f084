"""Wakeline's own folder in a BIDS dataset. Any file beside the recordings that BIDS does not know makes it invalid."""

import json
from contextlib import suppress
from pathlib import Path

from wakeline.model import VERSION

_DESCRIPTION = "dataset_description.json"
OURS = Path("derivatives", "wakeline")
# The validator looks into derivatives only when asked, and then passes over these.
_NOT_BIDS = ("*.wakeline", "*.csv", "*.pdf", "*.png", "*_agreement.json", "*_eeg_*", "*_ieeg_*", "*_motion_*")


def dataset_root(folder: Path) -> Path | None:
    """The nearest folder, from this one upwards, that is a BIDS dataset."""
    with suppress(OSError):
        return next((above for above in (folder, *folder.parents) if (above / _DESCRIPTION).is_file()), None)
    return None


def own_folder(folder: Path) -> Path:
    """Where reviews and exports of the files in `folder` belong: there, or in BIDS under derivatives/wakeline."""
    root = dataset_root(folder)
    return folder if root is None or _derivatives_above(folder) else root / OURS / folder.relative_to(root)


def is_among_data(folder: Path) -> bool:
    """Whether a new file in this folder would make a BIDS dataset invalid."""
    root = dataset_root(folder)
    is_free = root is None or folder.relative_to(root).parts[:1] in (("derivatives",), ("sourcedata",), ("code",))
    return not (is_free or _derivatives_above(folder))


def bids_warning(written: Path) -> tuple[str, ...]:
    warning = "It lies among the files of a BIDS dataset, which the validator will refuse. Use derivatives/wakeline."
    return (warning,) if is_among_data(written.absolute().parent) else ()


def mirrored_folder(folder: Path) -> Path:
    """The reverse of `own_folder`."""
    ours = _derivatives_above(folder)
    return ours.parents[1] / folder.relative_to(ours) if ours else folder


def describe_derivatives(written: Path) -> None:
    """BIDS asks every derivative to say what made it. Done when the first file goes in, so looking leaves nothing."""
    if (ours := _derivatives_above(written.parent)) is None:
        return
    description = {
        "Name": "Reviews and corrected scorings",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "Wakeline", "Version": VERSION}],
    }
    for name, text in ((_DESCRIPTION, json.dumps(description, indent=2)), (".bidsignore", "\n".join(_NOT_BIDS))):
        # The file that matters is written already, and a description that is there is someone's own.
        with suppress(OSError), (ours / name).open("xb") as file:
            file.write(f"{text}\n".encode())


def _derivatives_above(folder: Path) -> Path | None:
    return next((above for above in (folder, *folder.parents) if above.parts[-2:] == OURS.parts), None)
