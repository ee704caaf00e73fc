find_package(GTest REQUIRED)

add_executable(native_tests geometry_test.cpp inbox_test.cpp link_test.cpp ranks_test.cpp time_test.cpp)
target_link_libraries(native_tests PRIVATE awr_runtime GTest::gtest_main)
add_test(NAME native COMMAND native_tests)

add_executable(rma_tests rma_test.cpp)
target_link_libraries(rma_tests PRIVATE awr_runtime GTest::gtest)
add_test(NAME rma COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:rma_tests>)

# Open MPI keeps memory to the end, and its own locks and threads are invisible to the sanitizer.
set_tests_properties(rma PROPERTIES ENVIRONMENT
  "ASAN_OPTIONS=detect_leaks=0;TSAN_OPTIONS=ignore_noninstrumented_modules=1 detect_deadlocks=0")
set_tests_properties(native rma PROPERTIES TIMEOUT 300)
