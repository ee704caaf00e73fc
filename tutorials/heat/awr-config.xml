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
    <mapping:nearest-neighbor direction="write" from="Dirichlet-Mesh" to="Neumann-Mesh"
                              constraint="conservative"/>
  </participant>
  <participant name="Neumann">
    <launch command="python neumann.py"/>
    <provide-mesh name="Neumann-Mesh"/>
    <read-data name="Heat-Flux" mesh="Neumann-Mesh"/>
    <write-data name="Temperature" mesh="Neumann-Mesh"/>
  </participant>

  <m2n:mpi acceptor="Dirichlet" connector="Neumann"/>

  <coupling-scheme:asynchronous-implicit>
    <participants first="Dirichlet" second="Neumann"/>
    <max-time value="1e4"/>
    <time-window-size value="1e4"/>
    <max-iterations value="500"/>
    <exchange data="Heat-Flux" mesh="Neumann-Mesh" from="Dirichlet" to="Neumann" initialize="true"/>
    <exchange data="Temperature" mesh="Neumann-Mesh" from="Neumann" to="Dirichlet" initialize="true"/>
    <relative-convergence-measure data="Temperature" mesh="Neumann-Mesh" limit="1e-10"/>
    <!-- awr_coupling.optimal_relaxation(water, steel, dx=1/64, dt=50) -->
    <acceleration:variable>
      <relaxation data="Heat-Flux" jacobi="0.8103" sender-ahead="1" receiver-ahead="0.8103"/>
      <relaxation data="Temperature" jacobi="0.8103" sender-ahead="1" receiver-ahead="0.8103"/>
    </acceleration:variable>
  </coupling-scheme:asynchronous-implicit>

  <check command="python check.py"/>
</awr-configuration>
