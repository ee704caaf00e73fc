! "B" rejects a long step from t = 1, and is steady from t = 3. These calls pass through C's.
program adapting
  implicit none
  integer :: ids(1), answer
  double precision :: point(2) = 0, values(1) = 1, t, dt

  call precicef_create("B", "awr-config.xml", 0, 1)
  call precicef_set_vertices("B-Mesh", 1, point, ids)
  call precicef_initialize()
  do
    call precicef_is_coupling_ongoing(answer)
    if (answer == 0) exit
    call precicef_requires_writing_checkpoint(answer)
    call precicef_get_max_time_step_size(dt)
    call awrf_get_time(t)
    if (abs(t - 1) < 0.1 .and. dt > 0.6) call awrf_reject_step()
    if (t + dt >= 3) call awrf_report_steady()
    call precicef_write_data("B-Mesh", "V", 1, ids, values)
    call precicef_advance(dt)
    call precicef_requires_reading_checkpoint(answer)
  end do
  call precicef_finalize()
end program
