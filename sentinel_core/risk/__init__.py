"""Risk of acidaemia: features, the encoder, and loading and applying a model. Training is in ``study``."""
