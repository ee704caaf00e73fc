"""The release's number. The package's metadata reads it from here."""

__version__ = "0.1.0"


def get_version_information() -> bytes:
    """Return the version first and then details, separated by semicolons, as preCICE does."""
    return f"{__version__};awr-coupling".encode()
