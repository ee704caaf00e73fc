<?xml version="1.0" encoding="UTF-8"?>
<!-- Heat conduction in two unit squares, of water and of steel, that meet at x = 0. The left one
     takes the interface's temperature and gives the heat flux; the right one does the opposite. -->
<awr-configuration>
  <data:scalar name="Temperature"/>
  <data:scalar name="Heat-Flux"/>

  <mesh name="Left-Mesh" dimensions="2">
    <use-data name="Temperature"/>
    <use-data name="Heat-Flux"/>
  </mesh>
  <mesh name="Right-Mesh" dimensions="2">
    <use-data name="Temperature"/>
    <use-data name="Heat-Flux"/>
  </mesh>

  <!-- The materials are air, water and steel. The check needs equal cells and steps on both sides. -->
  <participant name="Left">
    <launch plugin="heat-skfem-dirichlet">
      <option name="material" value="water"/>
      <option name="cells" value="64"/>
      <option name="step-size" value="50"/>
    </launch>
    <provide-mesh name="Left-Mesh"/>
    <receive-mesh name="Right-Mesh" from="Right"/>
    <read-data name="Temperature" mesh="Left-Mesh"/>
    <write-data name="Heat-Flux" mesh="Left-Mesh"/>
    <mapping:nearest-neighbor direction="read" from="Right-Mesh" to="Left-Mesh"
                              constraint="consistent"/>
    <mapping:nearest-neighbor direction="write" from="Left-Mesh" to="Right-Mesh"
                              constraint="conservative"/>
  </participant>
  <participant name="Right">
    <launch plugin="heat-skfem-neumann">
      <option name="material" value="steel"/>
      <option name="cells" value="64"/>
      <option name="step-size" value="50"/>
    </launch>
    <provide-mesh name="Right-Mesh"/>
    <read-data name="Heat-Flux" mesh="Right-Mesh"/>
    <write-data name="Temperature" mesh="Right-Mesh"/>
    <watch-point name="Centre" mesh="Right-Mesh" coordinate="0; 0.5"/>
    <watch-point name="Quarter" mesh="Right-Mesh" coordinate="0; 0.25"/>
  </participant>

  <m2n:sockets acceptor="Left" connector="Right"/>

  <!-- Gauss-Seidel, pipelined. To compare, add pipelined="false", or try parallel-implicit. -->
  <coupling-scheme:serial-implicit>
    <participants first="Left" second="Right"/>
    <max-time value="1e4"/>
    <time-window-size value="2000"/>
    <max-iterations value="100"/>
    <exchange data="Heat-Flux" mesh="Right-Mesh" from="Left" to="Right" initialize="true"/>
    <exchange data="Temperature" mesh="Right-Mesh" from="Right" to="Left" initialize="true"/>
    <relative-convergence-measure data="Temperature" mesh="Right-Mesh" limit="1e-8" scope="window"/>
    <acceleration:constant>
      <relaxation value="0.81"/>
    </acceleration:constant>
  </coupling-scheme:serial-implicit>

  <check command="python -m awr_coupling.demo.check"/>
</awr-configuration>
