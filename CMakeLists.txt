cmake_minimum_required(VERSION 3.18...4.0)

file(STRINGS cpp/include/ouremote/version.hpp version_line REGEX "define OUREMOTE_VERSION")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ouremote VERSION ${version} LANGUAGES CXX)

option(OUREMOTE_TESTS "Build the engine and the C++ tests" OFF)

add_library(ouremote_core INTERFACE)
add_library(ouremote::core ALIAS ouremote_core)
set_target_properties(ouremote_core PROPERTIES EXPORT_NAME core)
target_compile_features(ouremote_core INTERFACE cxx_std_17)
target_include_directories(ouremote_core INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)

# The C interface is compiled with its user's own compiler and flags.
add_library(ouremote_c INTERFACE)
add_library(ouremote::c ALIAS ouremote_c)
set_target_properties(ouremote_c PROPERTIES EXPORT_NAME c)
target_link_libraries(ouremote_c INTERFACE ouremote_core)
target_sources(ouremote_c INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include/ouremote/ouremote_c.cpp>
  $<INSTALL_INTERFACE:include/ouremote/ouremote_c.cpp>)

include(cmake/install.cmake)

if(SKBUILD_PROJECT_NAME STREQUAL "ouremote")
  add_subdirectory(cpp/engine)
  add_subdirectory(cpp/bindings)
elseif(OUREMOTE_TESTS)
  enable_testing()
  add_subdirectory(cpp/engine)
  add_subdirectory(cpp/tests)
endif()
