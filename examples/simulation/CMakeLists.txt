cmake_minimum_required(VERSION 3.18)
project(paper CXX)

find_package(ouremote 0.5 REQUIRED)

add_executable(paper paper.cpp)
target_link_libraries(paper PRIVATE ouremote::engine)
