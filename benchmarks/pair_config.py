"""The configuration of the benchmark's solvers, in preCICE's XML, with its diagnostics off."""

_DIRECTIONS = (("First", "Second"), ("Second", "First"))


def pair_config(
    scheme: str,
    windows: int,
    window_size: float,
    iteration: str = "",
    mapping: str = "nearest-neighbor",
    basis: str = "",
    dimensions: int = 2,
    kind: str = "scalar",
) -> str:
    """Return XML in which each side maps what it reads. `iteration` is more of the scheme's."""
    meshes = "".join(
        f"""
  <mesh name="{name}-Mesh" dimensions="{dimensions}">
    <use-data name="First-Data"/>
    <use-data name="Second-Data"/>
  </mesh>"""
        for name, _ in _DIRECTIONS
    )
    participants = "".join(
        f"""
  <participant name="{name}">
    <provide-mesh name="{name}-Mesh"/>
    <receive-mesh name="{peer}-Mesh" from="{peer}"/>
    <write-data name="{name}-Data" mesh="{name}-Mesh"/>
    <read-data name="{peer}-Data" mesh="{name}-Mesh"/>
    <mapping:{mapping} direction="read" from="{peer}-Mesh" to="{name}-Mesh"
        constraint="consistent">{basis}</mapping:{mapping}>
  </participant>"""
        for name, peer in _DIRECTIONS
    )
    exchanges = "".join(
        f"""
    <exchange data="{name}-Data" mesh="{name}-Mesh" from="{name}" to="{peer}" initialize="true"/>"""
        for name, peer in _DIRECTIONS
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<precice-configuration>
  <log enabled="false"/>
  <profiling mode="off"/>
  <data:{kind} name="First-Data"/>
  <data:{kind} name="Second-Data"/>{meshes}{participants}
  <m2n:sockets acceptor="First" connector="Second"/>
  <coupling-scheme:{scheme}>
    <participants first="First" second="Second"/>
    <max-time-windows value="{windows}"/>
    <time-window-size value="{window_size}"/>{exchanges}
    {iteration}
  </coupling-scheme:{scheme}>
</precice-configuration>
"""


def iterate(least: int, most: int, limit: float) -> str:
    return f"""<min-iterations value="{least}"/>
    <max-iterations value="{most}"/>
    <relative-convergence-measure data="Second-Data" mesh="Second-Mesh" limit="{limit}"/>"""
