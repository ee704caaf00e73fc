<?xml version="1.0" encoding="UTF-8"?>
<!-- Asynchronous, with variable relaxation whose factors are estimated from the iterates. -->
<awr-configuration>
  <data:vector name="Force"/>
  <data:vector name="Displacement"/>

  <mesh name="Fluid-Mesh" dimensions="2">
    <use-data name="Force"/>
    <use-data name="Displacement"/>
  </mesh>
  <mesh name="Solid-Mesh" dimensions="2">
    <use-data name="Force"/>
    <use-data name="Displacement"/>
  </mesh>

  <participant name="Fluid">
    <provide-mesh name="Fluid-Mesh"/>
    <receive-mesh name="Solid-Mesh" from="Solid"/>
    <write-data name="Force" mesh="Fluid-Mesh"/>
    <read-data name="Displacement" mesh="Fluid-Mesh"/>
    <mapping:nearest-neighbor direction="write" from="Fluid-Mesh" to="Solid-Mesh"
             constraint="conservative"/>
    <mapping:nearest-neighbor direction="read" from="Solid-Mesh" to="Fluid-Mesh"
             constraint="consistent"/>
  </participant>
  <participant name="Solid">
    <provide-mesh name="Solid-Mesh"/>
    <read-data name="Force" mesh="Solid-Mesh"/>
    <write-data name="Displacement" mesh="Solid-Mesh"/>
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid"/>

  <coupling-scheme:asynchronous-implicit>
    <participants first="Fluid" second="Solid"/>
    <max-time value="1"/>
    <time-window-size value="0.1"/>
    <max-iterations value="100"/>
    <exchange data="Force" mesh="Solid-Mesh" from="Fluid" to="Solid"/>
    <exchange data="Displacement" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
    <relative-convergence-measure data="Displacement" mesh="Solid-Mesh" limit="1e-6"/>
    <relative-convergence-measure data="Force" mesh="Solid-Mesh" limit="1e-6"/>
    <!-- No numbers: for problems that have no formula for them. -->
    <acceleration:variable/>
  </coupling-scheme:asynchronous-implicit>
</awr-configuration>
