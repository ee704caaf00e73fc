! The right mass, which starts at rest.
program right
  implicit none
  double precision, parameter :: pi = acos(-1d0), wall = 4*pi**2, middle = 16*pi**2, step = 1d-3
  double precision :: u = 0, v = 0, saved(2) = 0, before, after, dt
  integer :: id, yes

  call precicef_create("Right", "awr-config.xml", 0, 1)
  call precicef_set_vertex("Right-Mesh", [0d0, 0d0], id)
  call precicef_requires_initial_data(yes)
  if (yes /= 0) call precicef_write_data("Right-Mesh", "Right-Position", 1, id, u)
  call precicef_initialize()
  do
    call precicef_is_coupling_ongoing(yes)
    if (yes == 0) exit
    call precicef_requires_writing_checkpoint(yes)
    if (yes /= 0) saved = [u, v]
    call precicef_get_max_time_step_size(dt)
    dt = min(step, dt)
    call precicef_read_data("Right-Mesh", "Left-Position", 1, id, 0d0, before)
    call precicef_read_data("Right-Mesh", "Left-Position", 1, id, dt, after)
    v = v + dt/2*acceleration(u, before)
    u = u + dt*v
    v = v + dt/2*acceleration(u, after)
    call precicef_write_data("Right-Mesh", "Right-Position", 1, id, u)
    call precicef_advance(dt)
    call precicef_requires_reading_checkpoint(yes)
    if (yes /= 0) then
      u = saved(1)
      v = saved(2)
    end if
  end do
  call precicef_finalize()

contains

  double precision function acceleration(own, other)
    double precision, intent(in) :: own, other
    acceleration = -wall*own + middle*(other - own)
  end function
end program
