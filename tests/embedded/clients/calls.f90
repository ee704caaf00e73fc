! Usage: calls [single|old|bulk|MISTAKE]. As calls.c. "old" uses the older names.
program calls
  implicit none
  character(20) :: task, mesh = 'B-Mesh'
  character(60) :: version
  double precision :: points(3, 7), places(3, 9), values(21) = 0, half(1) = 0.5d0
  integer :: ids(7), theirs(9), facts(5), count, yes, i

  call get_command_argument(1, task)
  points = reshape([0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 2, 0, 1, 0, 3, 1], [3, 7])
  if (task == 'early') call precicef_initialize()
  call precicef_create('B', 'awr-config.xml'//achar(0), 0, 1)
  if (task == 'single') then
    do i = 1, 7
      call precicef_set_mesh_vertex(mesh, points(:, i), ids(i))
    end do
    call precicef_set_mesh_edge(mesh, 2, 5)
    call precicef_set_mesh_triangle(mesh, 4, 5, 6)
    call precicef_set_mesh_quad(mesh, 0, 1, 2, 3)
    call precicef_set_mesh_tetrahedron(mesh, 0, 1, 3, 4)
  else if (task == 'old') then
    call precicef_set_vertices(mesh, 6, points, ids)
    call precicef_set_vertex(mesh, points(:, 7), ids(7))
    call precicef_set_edge(mesh, 2, 5)
    call precicef_set_triangle(mesh, 4, 5, 6)
    call precicef_set_quad(mesh, 0, 1, 2, 3)
    call precicef_set_tetrahedron(mesh, 0, 1, 3, 4)
  else
    call precicef_set_mesh_vertices(mesh, 7, points, ids)
    call precicef_set_mesh_edges(mesh, 1, [2, 5])
    call precicef_set_mesh_triangles(mesh, 1, [4, 5, 6])
    call precicef_set_mesh_quads(mesh, 1, [0, 1, 2, 3])
    call precicef_set_mesh_tetrahedra(mesh, 1, [0, 1, 3, 4])
  end if
  call precicef_set_mesh_access_region('A-Mesh', [0.5d0, 9d0, -9d0, 9d0, -9d0, 9d0])
  call awrf_set_relaxation(mesh, 'U', 1, half, half, half)
  call precicef_get_mesh_dimensions(mesh, facts(1))
  call precicef_get_data_dimensions(mesh, 'V', facts(2))
  call precicef_get_mesh_vertex_size(mesh, facts(3))
  call precicef_requires_mesh_connectivity_for(mesh, facts(4))
  call precicef_requires_gradient_data_for(mesh, 'V', facts(5))
  print '(a, 5(1x, i0))', 'facts', facts
  call precicef_initialize()

  if (task == 'name') call precicef_read_data(mesh, 'W', 7, ids, 1d0, values)
  if (task == 'reset') call precicef_reset_mesh(mesh)
  if (task == 'write-and-map') call precicef_write_and_map_data(mesh, 'V', 7, points, values)
  if (task == 'map-and-read') call precicef_map_and_read_data(mesh, 'U', 7, points, 0d0, values)

  call precicef_get_mesh_vertex_size('A-Mesh', count)
  call precicef_get_mesh_vertex_ids_and_coordinates('A-Mesh', count, theirs, places)
  print '(a, 2(1x, i0), f5.2)', 'accessed', count, theirs(count), places(3, count)
  do
    call precicef_is_coupling_ongoing(yes)
    if (yes == 0) exit
    call precicef_requires_writing_checkpoint(yes)
    call precicef_start_profiling_section('assembly')
    call precicef_read_data(mesh, 'U', 7, ids, 1d0, values)
    call precicef_stop_last_profiling_section()
    call precicef_write_data(mesh, 'V', 7, ids, values)
    call precicef_advance(1d0)
    call precicef_requires_reading_checkpoint(yes)
    call awrf_get_last_iteration(facts(1), facts(2), facts(3), facts(4))
    call precicef_is_time_window_complete(facts(5))
    print '(a, 5(1x, i0), f5.2)', 'iteration', facts, values(1)
  end do
  call precicef_finalize()
  call precicef_get_version_information(version)
  print '(a)', trim(version)
end program
