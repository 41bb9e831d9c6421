"""Reads the public API of a build as a list of facts, for scripts/public_api.py."""
