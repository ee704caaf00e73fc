"""Limits far above any real file. They bound the time and memory that reading one can take."""

MOST_BYTES = 4 << 20
MOST_TAGS = 20_000
MOST_MARKUP = 200_000
"""The characters < and &, at each of which the parser may record an error."""
MOST_ATTRIBUTES = 200
"""Of one tag."""
DEEPEST = 32
LONGEST_VALUE = 10_000
LONGEST_NAME = 200
HIGHEST_DEGREE = 10
MOST_WINDOWS = 2**53
"""Beyond it, a double no longer tells the start of one window from that of the next."""
