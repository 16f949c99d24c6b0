find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# One translation unit reads pybind11's headers once, which is most of the time that these take.
pybind11_add_module(_core NO_EXTRAS
  module.cpp arrays.cpp delays.cpp devices.cpp packet_reader.cpp fleet.cpp passage.cpp
  receivers.cpp replay.cpp sensors.cpp simulate.cpp solver.cpp)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(_core PRIVATE ouremote_engine ouremote_options)
install(TARGETS _core LIBRARY DESTINATION .)

# No loop runs here, and this halves the time to compile.
if(NOT MSVC)
  target_compile_options(_core PRIVATE -Os)
endif()
