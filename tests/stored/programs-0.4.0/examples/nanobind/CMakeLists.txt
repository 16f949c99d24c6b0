cmake_minimum_required(VERSION 3.18)
project(tank CXX)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)
find_package(ouremote REQUIRED)

nanobind_add_module(tank tank.cpp)
target_link_libraries(tank PRIVATE ouremote::core)
