"""Stands for scipy, and imports each part when it is first used. So a file whose tests need it can be collected on a
machine that has only the quick tests' packages."""

import importlib


def __getattr__(name):
    if name.startswith("_"):
        raise AttributeError(name)
    return importlib.import_module(f"scipy.{name}")
