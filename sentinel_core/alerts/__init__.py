"""From a reading and a risk to what a clinician is told: the category shown, the alarm and the card."""
