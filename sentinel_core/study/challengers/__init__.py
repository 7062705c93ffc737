"""Training for the models that challenge the hybrid. Whatever is fitted is fitted on one fold's labours."""
