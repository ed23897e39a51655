"""The model of a results folder: people, their attempts, and the grades written so far."""
