"""Calling an answer on a case. Everything here runs beside student code."""
