cmake_minimum_required(VERSION 3.18)
project(firmware C CXX)
set(CMAKE_C_STANDARD 99)

find_package(ouremote REQUIRED)

# Without contraction, the device and the host round alike and so decide alike.
add_compile_options(
  -Os -ffp-contract=off -fno-math-errno -ffunction-sections -fdata-sections
  -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Werror
  $<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions> $<$<COMPILE_LANGUAGE:CXX>:-fno-rtti>)

set(board board_host.c)
if(CMAKE_CROSSCOMPILING)
  set(board board_mps2.c)
  add_link_options(-nostartfiles --specs=nano.specs -Wl,--gc-sections -T${PROJECT_SOURCE_DIR}/mps2.ld)
endif()

add_library(base OBJECT ${board})
target_link_libraries(base PRIVATE ouremote::c)

add_executable(firmware main.c)
add_executable(in_the_loop in_the_loop.c)
target_link_libraries(in_the_loop PRIVATE base ouremote::core)
add_executable(station station.c)
add_executable(station_with_history station.c)
target_compile_definitions(station_with_history PRIVATE HISTORY)
target_link_libraries(station_with_history PRIVATE base ouremote::core)
add_executable(station_plain station.c)
target_compile_definitions(station_plain PRIVATE PLAIN)
target_link_libraries(station_plain PRIVATE base ouremote::core)
target_link_libraries(firmware PRIVATE base ouremote::core)
target_link_libraries(station PRIVATE base ouremote::core)
add_executable(small_station small_station.c)
target_link_libraries(small_station PRIVATE base ouremote::core)

configure_file(../data/synthetic_readings.txt readings.txt COPYONLY)
configure_file(../data/synthetic_station.csv station.csv COPYONLY)
