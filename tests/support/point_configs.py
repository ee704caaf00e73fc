"""A configuration in which B has no mesh, and maps just in time: it reads "U" and writes "V"."""

from support.configs import write_config

C6 = '<basis-function:compact-polynomial-c6 support-radius="1"/>'


def tag(method, attributes, children=""):
    return f"<mapping:{method} {attributes}>{children}</mapping:{method.split()[0]}>"


def write_point_config(
    folder,
    method="nearest-neighbor",
    scheme="serial-explicit",
    children="",
    *,
    basis=C6,
    dimensions=2,
    replace=(),
    **options,
):
    """`method` may have attributes. With coarse graining, B reads by the nearest neighbor."""
    basis = basis if method.startswith("rbf") else ""
    reading = "nearest-neighbor" if method.startswith("coarse") else method
    old = '<mapping:nearest-neighbor direction="{}" from="{}-Mesh" to="{}-Mesh" {}/>'
    consistent = 'constraint="consistent"'
    edits = [
        *[('dimensions="2"', f'dimensions="{dimensions}"')] * 2,
        ('<provide-mesh name="B-Mesh"/>', ""),
        ('from="A"/>', 'from="A" api-access="true"/>'),
        *[('mesh="B-Mesh"', 'mesh="A-Mesh"')] * 2,
        (
            old.format("read", "A", "B", consistent),
            tag(reading, f'direction="read" from="A-Mesh" {consistent}', basis),
        ),
        (
            old.format("write", "B", "A", consistent),
            tag(method, 'direction="write" to="A-Mesh" constraint="conservative"', basis),
        ),
        ('to="B" initialize="False"', 'to="B" initialize="True" substeps="true"'),
    ]
    return write_config(
        folder, scheme, children, initialize=False, replace=[*edits, *replace], **options
    )
