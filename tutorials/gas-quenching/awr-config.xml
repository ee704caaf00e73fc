<?xml version="1.0" encoding="UTF-8"?>
<awr-configuration>
  <data:scalar name="Temperature"/>
  <data:scalar name="Heat-Flux"/>

  <!-- Both meshes are the midpoints of the interface's faces, so the mappings are exact. -->
  <mesh name="Fluid-Mesh" dimensions="2">
    <use-data name="Temperature"/>
    <use-data name="Heat-Flux"/>
  </mesh>
  <mesh name="Solid-Mesh" dimensions="2">
    <use-data name="Temperature"/>
    <use-data name="Heat-Flux"/>
  </mesh>

  <participant name="Fluid">
    <launch command="python fluid.py" python="../../.venv-dune/bin/python"/>
    <provide-mesh name="Fluid-Mesh"/>
    <receive-mesh name="Solid-Mesh" from="Solid"/>
    <read-data name="Temperature" mesh="Fluid-Mesh"/>
    <write-data name="Heat-Flux" mesh="Fluid-Mesh"/>
    <mapping:nearest-neighbor direction="read" from="Solid-Mesh" to="Fluid-Mesh"
                              constraint="consistent"/>
    <mapping:nearest-neighbor direction="write" from="Fluid-Mesh" to="Solid-Mesh"
                              constraint="consistent"/>
  </participant>
  <participant name="Solid">
    <launch command="python solid.py"/>
    <provide-mesh name="Solid-Mesh"/>
    <read-data name="Heat-Flux" mesh="Solid-Mesh"/>
    <write-data name="Temperature" mesh="Solid-Mesh"/>
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid"/>

  <coupling-scheme:asynchronous-implicit>
    <participants first="Solid" second="Fluid"/>
    <max-time value="5"/>
    <time-window-size value="0.1"/>
    <max-iterations value="20"/>
    <exchange data="Heat-Flux" mesh="Solid-Mesh" from="Fluid" to="Solid" initialize="true"/>
    <exchange data="Temperature" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
    <relative-convergence-measure data="Temperature" mesh="Solid-Mesh" limit="1e-10"
                                  scope="window" strict="true"/>
    <relative-convergence-measure data="Heat-Flux" mesh="Solid-Mesh" limit="1e-10"
                                  scope="window" strict="true"/>
    <!-- solid.py replaces these factors by the optimal ones for its resolution. -->
    <acceleration:variable>
      <relaxation data="Heat-Flux" jacobi="1" sender-ahead="1" receiver-ahead="1"/>
      <relaxation data="Temperature" jacobi="1" sender-ahead="1" receiver-ahead="1"/>
    </acceleration:variable>
  </coupling-scheme:asynchronous-implicit>

  <check command="python check.py"/>
</awr-configuration>
