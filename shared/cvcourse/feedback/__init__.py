"""From outcomes to verdicts, and from verdicts to words and pictures."""
