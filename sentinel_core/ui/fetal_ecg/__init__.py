"""The parts of the abdominal ECG page."""
