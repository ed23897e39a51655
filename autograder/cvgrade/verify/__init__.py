"""Measure whether a chapter's checks are fair and sharp."""
