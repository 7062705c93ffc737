"""Artefact removal and gap filling, as pure functions over arrays at 4 Hz. NaN is no signal."""
