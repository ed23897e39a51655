"""The staff package: build, confine, grade and report."""

__version__ = "0.1.0"
