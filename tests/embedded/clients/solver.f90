! Usage: solver NAME [split|find]. As solver.cpp.
program solver
  use mpi
  implicit none
  integer, parameter :: vertices = 6
  character(50) :: name, how, mesh, writes, reads
  character(4096) :: folder
  integer :: rank, ranks, count, own, status, yes, i, file, ids(vertices)
  double precision, dimension(2, vertices) :: points, u, saved, other
  double precision :: dt, time

  call get_command_argument(1, name)
  call get_command_argument(2, how)
  mesh = trim(name)//'-Mesh'
  writes = merge('U', 'V', name == 'A')
  reads = merge('V', 'U', name == 'A')
  rank = 0
  ranks = 1
  if (how == 'split') then
    call mpi_init(status)
    call mpi_comm_split(mpi_comm_world, ichar(name(1:1)), 0, own, status)
  else if (how == 'find') then
    call awrf_create(name, 'awr-config.xml', own)
  else
    call precicef_create(name, 'awr-config.xml', rank, ranks)
  end if
  if (how /= '') then
    call mpi_comm_rank(own, rank, status)
    call mpi_comm_size(own, ranks, status)
  end if
  if (how == 'split') call precicef_create_with_communicator(name, 'awr-config.xml', rank, ranks, own)

  points = 0
  other = 0
  u = 1
  count = 0
  do i = rank, vertices - 1, ranks
    count = count + 1
    points(2, count) = i
  end do
  call precicef_set_mesh_vertices(mesh, count, points, ids)
  call precicef_requires_initial_data(yes)
  if (yes == 1) call precicef_write_data(mesh, writes, count, ids, u)
  call precicef_initialize()
  call awrf_requires_reading_restart(yes)
  if (yes == 1) then
    call awrf_get_restart_directory(folder)
    open (newunit=file, file=trim(folder)//'/state', access='stream')
    read (file) u
    close (file)
    call awrf_get_time(time)
    print '(2a, i0)', trim(name), ' resumes at ', nint(time)
  end if

  do
    call precicef_is_coupling_ongoing(yes)
    if (yes == 0) exit
    call precicef_requires_writing_checkpoint(yes)
    if (yes == 1) saved = u
    call precicef_get_max_time_step_size(dt)
    dt = min(dt, 0.125d0)
    call precicef_read_data(mesh, reads, count, ids, dt, other)
    if (name == 'A') then
      u = (u + dt*(other + points))/(1 + 2*dt)
    else
      u = (u - dt*other)/(1 + dt)
    end if
    call precicef_write_data(mesh, writes, count, ids, u)
    call precicef_advance(dt)
    call precicef_requires_reading_checkpoint(yes)
    if (yes == 1) u = saved
    call awrf_requires_writing_restart(yes)
    if (yes == 1) then
      call awrf_get_restart_directory(folder)
      open (newunit=file, file=trim(folder)//'/state', access='stream')
      write (file) u
      close (file)
    end if
  end do
  call precicef_finalize()
  do i = 1, count
    print '(2a, 3es26.17)', 'result ', trim(writes), points(2, i), u(:, i)
    flush (6)
  end do
  if (how == 'split') call mpi_finalize(status)
  stop ! It would list any floating-point flag that the library had left raised.
end program
