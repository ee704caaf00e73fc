<?xml version="1.0" encoding="UTF-8"?>
<awr-configuration>
  <data:scalar name="Left-Position"/>
  <data:scalar name="Right-Position"/>

  <mesh name="Left-Mesh" dimensions="2">
    <use-data name="Left-Position"/>
    <use-data name="Right-Position"/>
  </mesh>
  <mesh name="Right-Mesh" dimensions="2">
    <use-data name="Left-Position"/>
    <use-data name="Right-Position"/>
  </mesh>

  <participant name="Left">
    <launch command="python left.py"/>
    <provide-mesh name="Left-Mesh"/>
    <write-data name="Left-Position" mesh="Left-Mesh"/>
    <read-data name="Right-Position" mesh="Left-Mesh"/>
  </participant>
  <participant name="Right">
    <launch command="./build/right"/>
    <provide-mesh name="Right-Mesh"/>
    <receive-mesh name="Left-Mesh" from="Left"/>
    <write-data name="Right-Position" mesh="Right-Mesh"/>
    <read-data name="Left-Position" mesh="Right-Mesh"/>
    <mapping:nearest-neighbor direction="read" from="Left-Mesh" to="Right-Mesh"
                              constraint="consistent"/>
    <mapping:nearest-neighbor direction="write" from="Right-Mesh" to="Left-Mesh"
                              constraint="consistent"/>
    <watch-point name="Mass" mesh="Right-Mesh" coordinate="0;0"/>
  </participant>

  <m2n:sockets acceptor="Left" connector="Right"/>

  <coupling-scheme:serial-implicit>
    <participants first="Left" second="Right"/>
    <max-time value="1"/>
    <time-window-size value="0.01"/>
    <max-iterations value="50"/>
    <exchange data="Left-Position" mesh="Left-Mesh" from="Left" to="Right" initialize="true"/>
    <exchange data="Right-Position" mesh="Left-Mesh" from="Right" to="Left" initialize="true"/>
    <absolute-convergence-measure data="Right-Position" mesh="Left-Mesh" limit="1e-9"/>
    <acceleration:auto/>
  </coupling-scheme:serial-implicit>

  <check command="python check.py"/>
</awr-configuration>
