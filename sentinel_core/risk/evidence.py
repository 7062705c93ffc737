"""Where a model's measured figures are kept. ``sentinel evaluate`` writes them and the evidence page reads them."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sentinel_core.errors import SentinelError
from sentinel_core.paths import user_data_folder
from sentinel_core.risk.manifest import EVIDENCE, Manifest

EVIDENCE_FORMAT = 1


def user_evidence_path(manifest: Manifest) -> Path:
    """Outside the model's folder, which for the shipped model is not the user's to write in."""
    return user_data_folder() / "evidence" / f"{manifest.recipe}-{manifest.version}.json"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """A full disk or a forbidden folder ends in a plain message."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise SentinelError("risk.error.cannot_write", path=str(path), cause=cause) from error


def write_evidence(evidence: dict[str, Any], path: Path) -> None:
    stored = json.dumps(evidence, separators=(",", ":"), allow_nan=False) + "\n"
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(stored, encoding="utf-8")


def read_evidence(folder: Path, manifest: Manifest) -> dict[str, Any]:
    """The user's own evaluation of this model, or else the one that came with it. Never another model's."""
    for path in (user_evidence_path(manifest), folder / EVIDENCE):
        try:
            evidence: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
            if (evidence["format"], evidence["model"]) == (EVIDENCE_FORMAT, manifest.name):
                return evidence
        except (OSError, ValueError, KeyError, TypeError):
            continue
    raise SentinelError("risk.error.no_evidence", model=manifest.name)
