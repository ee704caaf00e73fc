<?xml version="1.0" encoding="UTF-8"?>
<!-- Staggered: each window is computed once, by Fluid and then by Solid. No checkpoints. -->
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
    <!-- Second order, if the solvers give the edges of their meshes. -->
    <mapping:nearest-projection direction="write" from="Fluid-Mesh" to="Solid-Mesh"
             constraint="conservative"/>
    <mapping:nearest-projection direction="read" from="Solid-Mesh" to="Fluid-Mesh"
             constraint="consistent"/>
  </participant>
  <participant name="Solid">
    <provide-mesh name="Solid-Mesh"/>
    <read-data name="Force" mesh="Solid-Mesh"/>
    <write-data name="Displacement" mesh="Solid-Mesh"/>
    <!-- Writes precice-Solid-watchpoint-Tip.log, a row for each window. -->
    <watch-point name="Tip" mesh="Solid-Mesh" coordinate="0; 1"/>
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid"/>

  <coupling-scheme:serial-explicit>
    <participants first="Fluid" second="Solid"/>
    <max-time value="1"/>
    <!-- With method="first-participant" and no value, each step of Fluid would be a window. -->
    <time-window-size value="0.02"/>
    <!-- Without substeps, Solid would see only the window's end, and so wait for it. -->
    <exchange data="Force" mesh="Solid-Mesh" from="Fluid" to="Solid" substeps="true"/>
    <exchange data="Displacement" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
  </coupling-scheme:serial-explicit>
</precice-configuration>
