cmake_minimum_required(VERSION 3.18)
project(sensor CXX)

find_package(ouremote REQUIRED)
add_executable(sensor sensor.cpp)
target_link_libraries(sensor PRIVATE ouremote::core)
foreach(module applications core internet network point-to-point traffic-control)
  target_link_libraries(sensor PRIVATE ns3-${module})
endforeach()
