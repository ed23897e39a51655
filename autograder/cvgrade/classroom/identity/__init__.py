"""Whose each submission is, and whom a typed name means."""
