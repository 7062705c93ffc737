"""The evidence page: the model card, drawn from what ``sentinel evaluate`` wrote."""
