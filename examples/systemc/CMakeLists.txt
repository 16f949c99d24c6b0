cmake_minimum_required(VERSION 3.18)
project(firmware_in_the_loop CXX)

find_package(ouremote 0.5 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(systemc REQUIRED IMPORTED_TARGET systemc)

add_executable(loop loop.cpp)
target_link_libraries(loop PRIVATE ouremote::engine PkgConfig::systemc)
