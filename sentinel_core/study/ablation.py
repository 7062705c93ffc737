"""What each part of the hybrid's inputs is worth, and how the reference recipe does on the same labours."""

from dataclasses import replace

import numpy as np

from sentinel_core.risk.features import HOUR_FEATURES, RULE_FEATURES
from sentinel_core.study.cohort import Cohort
from sentinel_core.study.figures import Figures, discrimination
from sentinel_core.study.hybrid import HYBRID, REFERENCE
from sentinel_core.study.validation import HeldOut, cross_validate

_PARTS = {
    "both": {"rules", "hour", "parity", "embedding"},
    "no_embedding": {"rules", "hour", "parity"},
    "no_parity": {"rules", "hour", "embedding"},
    "rules": {"rules"},
    "embedding": {"embedding"},
}


def ablate(cohort: Cohort) -> list[Figures]:
    """Retrain on parts of a cohort of the hybrid's inputs. ``gain`` is the paired difference from the whole."""
    named = ["rules"] * len(RULE_FEATURES) + ["parity" if each.name == "parous" else "hour" for each in HOUR_FEATURES]
    parts = np.array(named + ["embedding"] * (cohort.inputs.shape[1] - len(named)))
    results: dict[str, HeldOut] = {}
    for name, kept in _PARTS.items():
        blinded = replace(cohort, inputs=np.where(np.isin(parts, list(kept)), cohort.inputs, np.float32(0)))
        results[name] = cross_validate(replace(HYBRID, name=f"hybrid ({name})"), blinded).held_out
    vectors = replace(cohort, inputs=cohort.inputs[:, np.isin(parts, ["rules", "embedding"])])
    results["reference"] = cross_validate(REFERENCE, vectors).held_out
    return [
        {"name": name, "auc": discrimination(held_out), "gain": discrimination(held_out, against=results["both"])}
        for name, held_out in results.items()
    ]
