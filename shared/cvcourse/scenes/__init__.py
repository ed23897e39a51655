"""Inputs that demos and checks share. Every handout has these, so none may hold an answer."""
