<?xml version="1.0" encoding="UTF-8"?>
<!-- Composed schemes: Fluid iterates with a light flap, and meets a heavy wall explicitly. -->
<precice-configuration>
  <data:vector name="Force"/>
  <data:vector name="Displacement"/>

  <mesh name="Fluid-Wall-Mesh" dimensions="2">
    <use-data name="Force"/>
    <use-data name="Displacement"/>
  </mesh>
  <mesh name="Fluid-Flap-Mesh" dimensions="2">
    <use-data name="Force"/>
    <use-data name="Displacement"/>
  </mesh>
  <mesh name="Wall-Mesh" dimensions="2">
    <use-data name="Force"/>
    <use-data name="Displacement"/>
  </mesh>
  <mesh name="Flap-Mesh" dimensions="2">
    <use-data name="Force"/>
    <use-data name="Displacement"/>
  </mesh>

  <participant name="Fluid">
    <provide-mesh name="Fluid-Wall-Mesh"/>
    <receive-mesh name="Wall-Mesh" from="Wall"/>
    <write-data name="Force" mesh="Fluid-Wall-Mesh"/>
    <read-data name="Displacement" mesh="Fluid-Wall-Mesh"/>
    <mapping:nearest-neighbor direction="write" from="Fluid-Wall-Mesh" to="Wall-Mesh"
                              constraint="conservative"/>
    <mapping:nearest-neighbor direction="read" from="Wall-Mesh" to="Fluid-Wall-Mesh"
                              constraint="consistent"/>

    <provide-mesh name="Fluid-Flap-Mesh"/>
    <receive-mesh name="Flap-Mesh" from="Flap"/>
    <write-data name="Force" mesh="Fluid-Flap-Mesh"/>
    <read-data name="Displacement" mesh="Fluid-Flap-Mesh"/>
    <mapping:nearest-neighbor direction="write" from="Fluid-Flap-Mesh" to="Flap-Mesh"
                              constraint="conservative"/>
    <mapping:nearest-neighbor direction="read" from="Flap-Mesh" to="Fluid-Flap-Mesh"
                              constraint="consistent"/>
  </participant>
  <participant name="Wall">
    <provide-mesh name="Wall-Mesh"/>
    <read-data name="Force" mesh="Wall-Mesh"/>
    <write-data name="Displacement" mesh="Wall-Mesh"/>
  </participant>
  <participant name="Flap">
    <provide-mesh name="Flap-Mesh"/>
    <read-data name="Force" mesh="Flap-Mesh"/>
    <write-data name="Displacement" mesh="Flap-Mesh"/>
  </participant>

  <!-- One connection for each pair that exchanges something. -->
  <m2n:sockets acceptor="Fluid" connector="Wall"/>
  <m2n:sockets acceptor="Fluid" connector="Flap"/>

  <!-- A participant is in one implicit scheme at most. -->
  <coupling-scheme:serial-implicit>
    <participants first="Fluid" second="Flap"/>
    <max-time value="1"/>
    <time-window-size value="0.01"/>
    <max-iterations value="100"/>
    <exchange data="Force" mesh="Flap-Mesh" from="Fluid" to="Flap"/>
    <exchange data="Displacement" mesh="Flap-Mesh" from="Flap" to="Fluid"/>
    <relative-convergence-measure data="Displacement" mesh="Flap-Mesh" limit="1e-6" scope="window"/>
    <acceleration:aitken>
      <data name="Displacement" mesh="Flap-Mesh"/>
    </acceleration:aitken>
  </coupling-scheme:serial-implicit>

  <!-- It exchanges once the implicit scheme has converged. So its window is a whole multiple of
       that scheme's, and both end at the same time. -->
  <coupling-scheme:parallel-explicit>
    <participants first="Fluid" second="Wall"/>
    <max-time value="1"/>
    <time-window-size value="0.02"/>
    <exchange data="Force" mesh="Wall-Mesh" from="Fluid" to="Wall"/>
    <exchange data="Displacement" mesh="Wall-Mesh" from="Wall" to="Fluid"/>
  </coupling-scheme:parallel-explicit>
</precice-configuration>
