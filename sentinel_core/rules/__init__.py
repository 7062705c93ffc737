"""Guideline rules: from a cleaned tracing to one Reading a minute."""
