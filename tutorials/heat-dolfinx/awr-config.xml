<?xml version="1.0" encoding="UTF-8"?>
<awr-configuration>
  <data:scalar name="Temperature"/>
  <data:scalar name="Heat-Flux"/>

  <mesh name="Dirichlet-Mesh" dimensions="2">
    <use-data name="Temperature"/>
    <use-data name="Heat-Flux"/>
  </mesh>
  <mesh name="Neumann-Mesh" dimensions="2">
    <use-data name="Temperature"/>
    <use-data name="Heat-Flux"/>
  </mesh>

  <participant name="Dirichlet">
    <launch command="python dirichlet.py"/>
    <provide-mesh name="Dirichlet-Mesh"/>
    <receive-mesh name="Neumann-Mesh" from="Neumann"/>
    <read-data name="Temperature" mesh="Dirichlet-Mesh"/>
    <write-data name="Heat-Flux" mesh="Dirichlet-Mesh"/>
    <mapping:nearest-neighbor direction="read" from="Neumann-Mesh" to="Dirichlet-Mesh"
                              constraint="consistent"/>
    <!-- The flux is a density here, not a nodal integral, so it is mapped consistently. -->
    <mapping:nearest-neighbor direction="write" from="Dirichlet-Mesh" to="Neumann-Mesh"
                              constraint="consistent"/>
  </participant>
  <participant name="Neumann">
    <launch command="python neumann.py"/>
    <provide-mesh name="Neumann-Mesh"/>
    <read-data name="Heat-Flux" mesh="Neumann-Mesh"/>
    <write-data name="Temperature" mesh="Neumann-Mesh"/>
  </participant>

  <!-- With sockets each solver has an MPI_COMM_WORLD of its own, as when it runs alone. -->
  <m2n:sockets acceptor="Dirichlet" connector="Neumann"/>

  <coupling-scheme:asynchronous-implicit>
    <participants first="Dirichlet" second="Neumann"/>
    <max-time value="1e4"/>
    <time-window-size value="1e4"/>
    <max-iterations value="500"/>
    <exchange data="Heat-Flux" mesh="Neumann-Mesh" from="Dirichlet" to="Neumann" initialize="true"/>
    <exchange data="Temperature" mesh="Neumann-Mesh" from="Neumann" to="Dirichlet" initialize="true"/>
    <relative-convergence-measure data="Temperature" mesh="Neumann-Mesh" limit="1e-10"/>
    <!-- The solvers replace these factors by the best for their materials, with set_relaxation. -->
    <acceleration:variable>
      <relaxation data="Heat-Flux" jacobi="1" sender-ahead="1" receiver-ahead="1"/>
      <relaxation data="Temperature" jacobi="1" sender-ahead="1" receiver-ahead="1"/>
    </acceleration:variable>
  </coupling-scheme:asynchronous-implicit>

  <check command="python check.py"/>
</awr-configuration>
