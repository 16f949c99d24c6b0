cmake_minimum_required(VERSION 3.18)
project(firmware C CXX)
set(CMAKE_C_STANDARD 99)

find_package(ouremote REQUIRED)
add_executable(firmware main.c)
target_link_libraries(firmware PRIVATE ouremote::c)

# Without contraction, the device and the host round alike and so decide alike.
target_compile_options(firmware PRIVATE
  -Os -ffp-contract=off -fno-math-errno -ffunction-sections -fdata-sections
  -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Werror
  $<$<COMPILE_LANGUAGE:CXX>:-fno-exceptions -fno-rtti>)

if(CMAKE_CROSSCOMPILING)
  target_sources(firmware PRIVATE board_mps2.c)
  target_link_options(firmware PRIVATE
    -nostartfiles --specs=nano.specs -Wl,--gc-sections -T${PROJECT_SOURCE_DIR}/mps2.ld)
else()
  target_sources(firmware PRIVATE board_host.c)
endif()

configure_file(../data/synthetic_readings.txt readings.txt COPYONLY)
