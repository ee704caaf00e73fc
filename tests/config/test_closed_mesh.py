"""A <read-data> on a mesh that is received without api-access, which preCICE accepts."""

import pytest

from awr_coupling import ConfigError, config

XML = """<precice-configuration>
  <data:scalar name="Heat"/>
  <mesh name="Wall" dimensions="2"><use-data name="Heat"/></mesh>
  <participant name="Owner">
    <provide-mesh name="Wall"/><{owner}-data name="Heat" mesh="Wall"/>
  </participant>
  <participant name="Guest">
    <receive-mesh name="Wall" from="Owner"/><{guest}-data name="Heat" mesh="Wall"/>
  </participant>
  <m2n:sockets acceptor="Owner" connector="Guest"/>
  <coupling-scheme:serial-explicit>
    <participants first="Owner" second="Guest"/>
    <max-time-windows value="1"/><time-window-size value="1"/>
    <exchange data="Heat" mesh="Wall" from="Owner" to="Guest"/>
  </coupling-scheme:serial-explicit>
</precice-configuration>"""


def test_a_read_loads_with_a_warning_that_names_the_remedy(tmp_path, caplog):
    (file := tmp_path / "config.xml").write_text(XML.format(owner="write", guest="read"))
    assert config.load(file).participants["Guest"].reads == ()
    (warning,) = caplog.messages
    assert 'config.xml:8: <read-data> names the received mesh "Wall"' in warning
    assert 'Add api-access="true"' in warning


def test_a_write_is_refused(tmp_path):
    (file := tmp_path / "config.xml").write_text(XML.format(owner="read", guest="write"))
    with pytest.raises(ConfigError, match="nor receives with api-access"):
        config.load(file)
