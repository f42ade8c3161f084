"""Writing Wakeline's own small JSON files, which `model.documents` reads."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakeline.io.atomic import write_text


def write_document(path: Path, kind: str, version: int, content: Mapping[str, Any]) -> None:
    document = {"format": f"wakeline-{kind}", "version": version, **content}
    write_text(path, json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n")
