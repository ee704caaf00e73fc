"""The case that `awr demo` runs: its configuration, and the check of its result."""
