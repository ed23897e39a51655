"""Checking and exporting from inside a student's notebook."""
