<?xml version="1.0" encoding="UTF-8"?>
<!-- The first choice: both solvers compute at once, in few iterations, with nothing to tune. -->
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
    <!-- <launch> is for `awr run`. Leave it out if you start the solvers yourself. -->
    <launch command="python fluid.py"/>
    <provide-mesh name="Fluid-Mesh"/>
    <receive-mesh name="Solid-Mesh" from="Solid"/>
    <write-data name="Force" mesh="Fluid-Mesh"/>
    <read-data name="Displacement" mesh="Fluid-Mesh"/>
    <!-- Forces are sums, so their mapping keeps the total. Displacements are point values. -->
    <mapping:nearest-neighbor direction="write" from="Fluid-Mesh" to="Solid-Mesh"
                              constraint="conservative"/>
    <mapping:nearest-neighbor direction="read" from="Solid-Mesh" to="Fluid-Mesh"
                              constraint="consistent"/>
  </participant>
  <participant name="Solid">
    <launch command="python solid.py"/>
    <provide-mesh name="Solid-Mesh"/>
    <read-data name="Force" mesh="Solid-Mesh"/>
    <write-data name="Displacement" mesh="Solid-Mesh"/>
  </participant>

  <!-- For solvers that are started on their own, each with its own MPI_COMM_WORLD. -->
  <m2n:sockets acceptor="Fluid" connector="Solid" exchange-directory="."/>

  <coupling-scheme:parallel-implicit>
    <participants first="Fluid" second="Solid"/>
    <max-time value="1"/>
    <time-window-size value="0.1"/>
    <max-iterations value="100"/>
    <exchange data="Force" mesh="Solid-Mesh" from="Fluid" to="Solid"/>
    <exchange data="Displacement" mesh="Solid-Mesh" from="Solid" to="Fluid" initialize="true"/>
    <!-- Measure both directions: one can stand still while the other changes. -->
    <relative-convergence-measure data="Displacement" mesh="Solid-Mesh" limit="1e-6"/>
    <relative-convergence-measure data="Force" mesh="Solid-Mesh" limit="1e-6"/>
    <!-- With it, the measures look at all time points. For three or more steps a window,
         take serial-implicit. -->
    <acceleration:auto/>
  </coupling-scheme:parallel-implicit>
</precice-configuration>
