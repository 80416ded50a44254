# The sparsebeat C library. In your own project:
#   add_subdirectory(path/to/this/folder)
#   target_link_libraries(your_firmware PRIVATE sbeat)
cmake_minimum_required(VERSION 3.13)
project(sbeat C)

add_library(sbeat STATIC
  src/acquisition.c src/duty.c src/estimator.c src/firmware.c src/led.c src/network.c
  src/resampler.c src/sbeat.c src/schedule.c src/spectrum.c src/tables.c)
target_include_directories(sbeat PUBLIC include)
target_compile_features(sbeat PRIVATE c_std_99)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR AND NOT CMAKE_CROSSCOMPILING)
  add_executable(replay examples/replay.c)
  target_link_libraries(replay PRIVATE sbeat)
  target_compile_features(replay PRIVATE c_std_99)
endif()
