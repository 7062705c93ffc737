"""Data sets, folds, training and evaluation: all that knows an outcome. Nothing at the bedside imports it."""
