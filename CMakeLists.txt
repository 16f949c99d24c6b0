cmake_minimum_required(VERSION 3.18...4.0)

# ESP-IDF reads this file too, if the folder is one of a project's components.
if(CMAKE_BUILD_EARLY_EXPANSION OR (ESP_PLATFORM AND COMPONENT_DIR STREQUAL CMAKE_CURRENT_LIST_DIR))
  idf_component_register(SRCS cpp/include/ouremote/ouremote_c.cpp INCLUDE_DIRS cpp/include)
  target_compile_options(${COMPONENT_LIB} PRIVATE -fno-fast-math -fno-math-errno)
  return()
endif()

set(parent_has_cxx ${CMAKE_CXX_COMPILER_LOADED})
file(STRINGS cpp/include/ouremote/version.hpp version_line REGEX "define OUREMOTE_VERSION")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ouremote VERSION ${version} LANGUAGES CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
string(COMPARE NOTEQUAL "${CMAKE_SYSTEM_NAME}" Generic has_system)
option(OUREMOTE_ENGINE "Provide ouremote::engine, which needs an operating system" ${has_system})
option(OUREMOTE_INSTALL "Install the headers, the engine and the CMake package" ${is_top_level})
option(OUREMOTE_TESTS "Build the C++ tests" OFF)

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
target_include_directories(ouremote_c INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)
target_sources(ouremote_c INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include/ouremote/ouremote_c.cpp>
  $<INSTALL_INTERFACE:include/ouremote/ouremote_c.cpp>)
include(cmake/ouremoteC.cmake)
if(is_top_level OR parent_has_cxx)
  ouremote_set_up_c(ouremote_c "${PROJECT_SOURCE_DIR}/cpp/include" CXX)
else()
  ouremote_set_up_c(ouremote_c "${PROJECT_SOURCE_DIR}/cpp/include" C)
endif()

if(OUREMOTE_ENGINE AND (OUREMOTE_INSTALL OR OUREMOTE_TESTS))
  add_subdirectory(cpp/engine)
elseif(OUREMOTE_ENGINE)
  # A project that includes this one compiles the engine only if it links it.
  add_subdirectory(cpp/engine EXCLUDE_FROM_ALL)
endif()

if(OUREMOTE_INSTALL)
  include(cmake/install.cmake)
endif()

if(SKBUILD_PROJECT_NAME STREQUAL "ouremote")
  add_subdirectory(cpp/bindings)
elseif(OUREMOTE_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
