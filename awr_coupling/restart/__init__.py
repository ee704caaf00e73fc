"""Restart points: what is stored, when one counts, and from which a run resumes."""
