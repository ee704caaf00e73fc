<?xml version="1.0" encoding="UTF-8"?>
<!-- Pipelined Gauss-Seidel with preCICE's quasi-Newton acceleration. -->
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
    <!-- Radial basis functions need no connectivity. The radius should span a few vertices. -->
    <mapping:rbf direction="write" from="Fluid-Mesh" to="Solid-Mesh" constraint="conservative">
      <basis-function:compact-polynomial-c6 support-radius="0.5"/>
    </mapping:rbf>
    <mapping:rbf direction="read" from="Solid-Mesh" to="Fluid-Mesh" constraint="consistent">
      <basis-function:compact-polynomial-c6 support-radius="0.5"/>
    </mapping:rbf>
  </participant>
  <participant name="Solid">
    <provide-mesh name="Solid-Mesh"/>
    <read-data name="Force" mesh="Solid-Mesh"/>
    <write-data name="Displacement" mesh="Solid-Mesh"/>
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid"/>

  <coupling-scheme:serial-implicit>
    <participants first="Fluid" second="Solid"/>
    <max-time value="1"/>
    <time-window-size value="0.1"/>
    <max-iterations value="50"/>
    <exchange data="Force" mesh="Solid-Mesh" from="Fluid" to="Solid"/>
    <exchange data="Displacement" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
    <relative-convergence-measure data="Displacement" mesh="Solid-Mesh" limit="1e-6" scope="window"/>
    <!-- The first guess of a window is extrapolated from the earlier ones. -->
    <predictor order="1"/>
    <!-- acceleration:IQN-IMVJ takes the same children. Only <data> is required. -->
    <acceleration:IQN-ILS>
      <!-- In a serial scheme, it must be data that the second participant sends. -->
      <data name="Displacement" mesh="Solid-Mesh"/>
      <initial-relaxation value="0.1"/>
      <max-used-iterations value="100"/>
      <time-windows-reused value="10"/>
      <!-- Drops columns that are nearly a combination of newer ones. -->
      <filter type="QR2" limit="1e-2"/>
    </acceleration:IQN-ILS>
  </coupling-scheme:serial-implicit>

  <!-- `awr run` can resume from these points, with the columns gathered so far. -->
  <restart directory="awr-restart" every-n-time-windows="5"/>
</awr-configuration>
