"""Makes `import precice` give this library, in the processes that have this folder on their path.

The metadata of pyprecice are an .egg-info file, because a wheel would drop a .dist-info folder.
"""
