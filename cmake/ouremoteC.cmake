# ouremote::c adds one C++ file to its user's target, so that the file gets that target's flags for
# the CPU. The options that it needs beyond those are set on that file alone.

# A file's options hold only in one directory, so this visits them all.
function(ouremote_set_file_options directory)
  get_property(source GLOBAL PROPERTY OUREMOTE_C_SOURCE)
  get_property(properties GLOBAL PROPERTY OUREMOTE_C_PROPERTIES)
  foreach(key IN LISTS properties)
    get_property(value GLOBAL PROPERTY OUREMOTE_C_${key})
    set_property(SOURCE "${source}" DIRECTORY "${directory}" APPEND PROPERTY ${key} "${value}")
  endforeach()
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    ouremote_set_file_options("${child}")
  endforeach()
endfunction()

# `language` is C in a project that has no C++. GCC and Clang then compile the file all the same.
function(ouremote_set_up_c target include_dir language)
  set(options -std=gnu++17 -fno-fast-math -fno-math-errno -fno-exceptions -fno-rtti)
  set(properties COMPILE_OPTIONS)
  if(language STREQUAL "C")
    # -w silences the notes about the project's options for C.
    list(APPEND options -w -xc++)
    list(APPEND properties LANGUAGE)
    target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:m>)
  else()
    target_compile_features(${target} INTERFACE $<BUILD_INTERFACE:cxx_std_17>)
  endif()
  if(MSVC OR NOT CMAKE_${language}_COMPILER_ID MATCHES "GNU|Clang" OR CMAKE_VERSION VERSION_LESS 3.19)
    return()
  endif()
  set_property(GLOBAL PROPERTY OUREMOTE_C_SOURCE "${include_dir}/ouremote/ouremote_c.cpp")
  set_property(GLOBAL PROPERTY OUREMOTE_C_PROPERTIES "${properties}")
  set_property(GLOBAL PROPERTY OUREMOTE_C_COMPILE_OPTIONS "${options}")
  set_property(GLOBAL PROPERTY OUREMOTE_C_LANGUAGE C)
  cmake_language(DEFER DIRECTORY "${CMAKE_SOURCE_DIR}" CALL ouremote_set_file_options "${CMAKE_SOURCE_DIR}")
endfunction()
