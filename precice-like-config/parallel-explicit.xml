<?xml version="1.0" encoding="UTF-8"?>
<!-- Both compute each window once and at the same time, from the data at its start. -->
<precice-configuration>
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
    <!-- Files for ParaView, in the working directory of Solid. -->
    <export:vtu directory="exports" every-n-time-windows="25"/>
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid"/>

  <!-- The cheapest scheme. It is of first order, and stable only if the coupling is weak. -->
  <coupling-scheme:parallel-explicit>
    <participants first="Fluid" second="Solid"/>
    <max-time-windows value="50"/>
    <time-window-size value="0.02"/>
    <exchange data="Force" mesh="Solid-Mesh" from="Fluid" to="Solid"/>
    <exchange data="Displacement" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
  </coupling-scheme:parallel-explicit>
</precice-configuration>
