import re


def said(output, speaker):
    """Return the lines of `awr run` that have a prefix, without it."""
    return re.findall(rf"^{speaker} *\| (.*)$", output, re.MULTILINE)
