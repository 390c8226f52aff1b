"""Faithful mesh compression with a guaranteed worst case, built on Schnyder woods."""

__version__ = "1.0.0"
