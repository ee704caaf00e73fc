<?xml version="1.0" encoding="UTF-8"?>
<awr-configuration>
  <data:scalar name="Pressure"/>
  <data:scalar name="Cross-Section"/>

  <mesh name="Fluid-Mesh" dimensions="2">
    <use-data name="Pressure"/>
    <use-data name="Cross-Section"/>
  </mesh>
  <mesh name="Solid-Mesh" dimensions="2">
    <use-data name="Pressure"/>
    <use-data name="Cross-Section"/>
  </mesh>

  <participant name="Fluid">
    <launch command="python fluid.py"/>
    <provide-mesh name="Fluid-Mesh"/>
    <receive-mesh name="Solid-Mesh" from="Solid"/>
    <read-data name="Cross-Section" mesh="Fluid-Mesh"/>
    <write-data name="Pressure" mesh="Fluid-Mesh"/>
    <mapping:nearest-neighbor direction="read" from="Solid-Mesh" to="Fluid-Mesh"
                              constraint="consistent"/>
    <mapping:nearest-neighbor direction="write" from="Fluid-Mesh" to="Solid-Mesh"
                              constraint="consistent"/>
  </participant>
  <participant name="Solid">
    <launch command="python solid.py"/>
    <provide-mesh name="Solid-Mesh"/>
    <read-data name="Pressure" mesh="Solid-Mesh"/>
    <write-data name="Cross-Section" mesh="Solid-Mesh"/>
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid"/>

  <coupling-scheme:parallel-implicit>
    <participants first="Fluid" second="Solid"/>
    <max-time value="1"/>
    <time-window-size value="0.01"/>
    <max-iterations value="100"/>
    <exchange data="Pressure" mesh="Solid-Mesh" from="Fluid" to="Solid" initialize="true"/>
    <exchange data="Cross-Section" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
    <relative-convergence-measure data="Cross-Section" mesh="Solid-Mesh" limit="1e-7"/>
    <relative-convergence-measure data="Pressure" mesh="Solid-Mesh" limit="1e-5"/>
    <acceleration:auto/>
  </coupling-scheme:parallel-implicit>

  <check command="python check.py"/>
</awr-configuration>
