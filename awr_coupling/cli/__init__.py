"""The `awr` command."""
