"""Choosing the abdominal leads among a file's channels."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sentinel_core.catalogue import Notice
from sentinel_core.errors import SentinelError
from sentinel_core.fetal_ecg.leads import LOWEST_RATE_HZ, AbdominalEcg
from sentinel_core.readers import Channel, Signals
from sentinel_core.readers.signals import find_named, list_names
from sentinel_core.simulator.abdominal import FETUS, MOTHER, simulate_abdominal

_MICROVOLTS = {"nv": 1e-3, "uv": 1, "μv": 1, "mv": 1e3, "v": 1e6}
# A scalp electrode would give the answer away, and the others are no ECG.
_NOT_ABDOMINAL = re.compile(r"direct|scalp|toco|uter|resp|annot|marker|qrs|(?<![a-z])(fse|uc|fhr|mhr)(?![a-z])", re.I)


def choose_leads(signals: Signals, wanted: Sequence[str | int] = ()) -> AbdominalEcg:
    """The ``wanted`` leads, or else every channel that may be an abdominal lead.

    A string is what a user typed: a name, or a number from 1. An integer is a place among the channels.
    """
    if not signals.channels:
        raise SentinelError("fecg.error.no_leads")
    names = [channel.name for channel in signals.channels]
    warnings = list(signals.warnings)
    if wanted:
        places = {find_named(names, lead) if isinstance(lead, str) else lead for lead in wanted}
        leads = [signals.channels[place] for place in sorted(places)]
        if len({lead.rate_hz for lead in leads}) > 1:
            raise SentinelError("fecg.error.mixed_rates")
    else:
        leads = _likely_leads(signals.channels)
        if left_out := [channel.name for channel in signals.channels if channel not in leads]:
            warnings.append(Notice("fecg.warning.left_out", {"names": list_names(left_out)}))
    size, scales = min(len(lead.values) for lead in leads), [_MICROVOLTS.get(lead.unit.casefold(), 1) for lead in leads]
    return AbdominalEcg(
        name=signals.name,
        leads=tuple(
            lead.values[:size] if scale == scales[0] else lead.values[:size] * (scale / scales[0])
            for lead, scale in zip(leads, scales, strict=True)
        ),
        lead_names=tuple(lead.name for lead in leads),
        rate_hz=leads[0].rate_hz,
        started_at=signals.started_at,
        warnings=tuple(warnings),
    )


def _likely_leads(channels: Sequence[Channel]) -> list[Channel]:
    """Each test narrows the choice only if it leaves something, so that a file is never refused for its labels."""
    leads = list(channels)
    for test in (
        lambda channel: channel.rate_hz >= LOWEST_RATE_HZ,
        lambda channel: not (np.diff(channel.values[:1000]) > 0).all(),  # A clock or a counter with no heading.
        lambda channel: not _NOT_ABDOMINAL.search(channel.name),
    ):
        leads = list(filter(test, leads)) or leads
    [(usual_hz, _)] = Counter(lead.rate_hz for lead in leads).most_common(1)
    return [lead for lead in leads if lead.rate_hz == usual_hz]


def simulated_example() -> AbdominalEcg:
    """Two leads, and long enough for the CTG review to give a category."""
    simulation = simulate_abdominal(MOTHER, FETUS, seconds=11 * 60, leads=2, rate_hz=400, seed=3)
    return AbdominalEcg(
        name="simulated",
        leads=tuple(simulation.leads_uv),
        lead_names=tuple(str(number + 1) for number in range(len(simulation.leads_uv))),
        rate_hz=simulation.rate_hz,
        simulated=True,
    )
