"""From an abdominal ECG to the fetal beats, with a verdict on whether they are there at all."""

from sentinel_core.fetal_ecg.detection import Detection, find_fetal_heart
from sentinel_core.fetal_ecg.evidence import Reason, Verdict
from sentinel_core.fetal_ecg.leads import AbdominalEcg
from sentinel_core.fetal_ecg.reading import choose_leads, simulated_example

__all__ = ["AbdominalEcg", "Detection", "Reason", "Verdict", "choose_leads", "find_fetal_heart", "simulated_example"]
