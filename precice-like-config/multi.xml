<?xml version="1.0" encoding="UTF-8"?>
<!-- Jacobi for any number of participants, accelerated around a controller. -->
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

  <coupling-scheme:multi>
    <!-- Every other participant needs a connection to the controller. -->
    <participant name="Fluid" control="true"/>
    <participant name="Wall"/>
    <participant name="Flap"/>
    <max-time value="1"/>
    <time-window-size value="0.1"/>
    <max-iterations value="100"/>
    <exchange data="Force" mesh="Wall-Mesh" from="Fluid" to="Wall"/>
    <exchange data="Displacement" mesh="Wall-Mesh" from="Wall" to="Fluid"/>
    <exchange data="Force" mesh="Flap-Mesh" from="Fluid" to="Flap"/>
    <exchange data="Displacement" mesh="Flap-Mesh" from="Flap" to="Fluid"/>
    <relative-convergence-measure data="Force" mesh="Wall-Mesh" limit="1e-6" scope="window"/>
    <relative-convergence-measure data="Displacement" mesh="Wall-Mesh" limit="1e-6" scope="window"/>
    <relative-convergence-measure data="Force" mesh="Flap-Mesh" limit="1e-6" scope="window"/>
    <relative-convergence-measure data="Displacement" mesh="Flap-Mesh" limit="1e-6" scope="window"/>
    <!-- It acts on all that the controller sends or receives. -->
    <acceleration:IQN-ILS>
      <data name="Force" mesh="Wall-Mesh"/>
      <data name="Force" mesh="Flap-Mesh"/>
      <data name="Displacement" mesh="Wall-Mesh"/>
      <data name="Displacement" mesh="Flap-Mesh"/>
      <!-- Brings data of different units to one scale. -->
      <preconditioner type="residual-sum"/>
    </acceleration:IQN-ILS>
  </coupling-scheme:multi>
</precice-configuration>
