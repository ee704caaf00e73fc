"""The loop that drives the schemes, the output and the restart points."""
