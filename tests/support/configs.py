"""Configurations for two participants: A writes "U" and reads "V"; B does the opposite."""

GAUSS_SEIDEL = 'serial-implicit pipelined="false"'
PIPELINED = "serial-implicit"
JACOBI = "parallel-implicit"
ASYNCHRONOUS = "asynchronous-implicit"
AUTO = "<acceleration:auto/>"
SCHEMES = (GAUSS_SEIDEL, PIPELINED, JACOBI, ASYNCHRONOUS)

_TEMPLATE = """\
<?xml version="1.0" encoding="UTF-8"?>
<precice-configuration>
  <data:{kind} name="U"/>
  <data:{kind} name="V"/>
  <mesh name="A-Mesh" dimensions="2"><use-data name="U"/><use-data name="V"/></mesh>
  <mesh name="B-Mesh" dimensions="2"><use-data name="U"/><use-data name="V"/></mesh>
  <participant name="A">{launch[0]}
    <provide-mesh name="A-Mesh"/>
    <write-data name="U" mesh="A-Mesh"/>
    <read-data name="V" mesh="A-Mesh"/>
  </participant>
  <participant name="B">{launch[1]}
    <provide-mesh name="B-Mesh"/>
    <receive-mesh name="A-Mesh" from="A"/>
    <write-data name="V" mesh="B-Mesh"/>
    <read-data name="U" mesh="B-Mesh"/>
    <mapping:nearest-neighbor direction="read" from="A-Mesh" to="B-Mesh" {constraint}/>
    <mapping:nearest-neighbor direction="write" from="B-Mesh" to="A-Mesh" {constraint}/>
  </participant>
  <m2n:{m2n} acceptor="A" connector="B" exchange-directory="{folder}"/>
  <coupling-scheme:{scheme}>
    <participants first="{first}" second="{second}"/>
    <max-time value="{end}"/>
    <time-window-size value="{window}"/>
    <exchange data="U" mesh="A-Mesh" from="A" to="B" initialize="{initialize}"/>
    <exchange data="V" mesh="A-Mesh" from="B" to="A" initialize="{initialize}"/>
    {children}
  </coupling-scheme:{scheme_tag}>{tail}
</precice-configuration>
"""


def measure(data, limit=1e-12, attributes='scope="window"'):
    return (
        f'<relative-convergence-measure data="{data}" mesh="A-Mesh" limit="{limit}" {attributes}/>'
    )


def iterations(count):
    return f'<max-iterations value="{count}"/>'


def constant(theta):
    return f'<acceleration:constant><relaxation value="{theta}"/></acceleration:constant>'


def variable(jacobi, sender_ahead, receiver_ahead):
    factors = f'jacobi="{jacobi}" sender-ahead="{sender_ahead}" receiver-ahead="{receiver_ahead}"'
    return (
        f'<acceleration:variable><relaxation data="U" {factors}/>'
        f'<relaxation data="V" {factors}/></acceleration:variable>'
    )


UNTIL_CONVERGED = measure("U") + measure("V")


def write_config(
    folder,
    scheme=PIPELINED,
    children=UNTIL_CONVERGED,
    *,
    window=1,
    end=1,
    first="A",
    kind="scalar",
    m2n="sockets",
    initialize=True,
    constraint="consistent",
    launch=("", ""),
    tail="",
    replace=(),
    name="awr-config.xml",
):
    """Write a configuration, with the pairs in `replace` applied to its text, and return it."""
    constraint = f'constraint="{constraint}"'
    second = "B" if first == "A" else "A"
    text = _TEMPLATE.format(scheme_tag=scheme.split()[0], **locals())
    for old, new in replace:
        assert old in text, old
        text = text.replace(old, new, 1)
    (folder / name).write_text(text)
    return folder / name
