! As points.cpp, but it reads one point at a time and writes all at once.
program points
  implicit none
  double precision :: places(2, 3), values(2, 3)
  integer :: ongoing, i

  places = reshape([0.25d0, 0.5d0, 0.75d0, 0.125d0, 0.5d0, 0.875d0], [2, 3])
  call precicef_create('B', 'awr-config.xml', 0, 1)
  call precicef_initialize()
  do
    call precicef_is_coupling_ongoing(ongoing)
    if (ongoing == 0) exit
    do i = 1, 3
      call precicef_map_and_read_data('A-Mesh', 'U', 1, places(:, i), 0.5d0, values(:, i))
    end do
    call precicef_write_and_map_data('A-Mesh', 'V', 3, places, values)
    call precicef_advance(0.5d0)
  end do
  call precicef_finalize()
end program
