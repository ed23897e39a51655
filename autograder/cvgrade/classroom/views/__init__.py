"""The sheets, pages and summary. Each is drawn from the model, and none is read back."""
