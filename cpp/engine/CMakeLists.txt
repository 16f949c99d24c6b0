find_package(Threads QUIET)
include(CheckCXXSymbolExists)

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# Only written multiply-adds are fused, so that kernels agree and a compiler cannot change the bits.
add_library(ouremote_options INTERFACE)
target_link_libraries(ouremote_options INTERFACE ouremote::core)
if(MSVC)
  target_compile_options(ouremote_options INTERFACE /fp:precise /permissive- /bigobj)
  target_compile_definitions(ouremote_options INTERFACE _CRT_SECURE_NO_WARNINGS)
  set(avx2_flags /arch:AVX2)
  set(avx512_flags /arch:AVX512)
else()
  target_compile_options(ouremote_options INTERFACE
    -fno-fast-math -ffp-contract=off -fno-math-errno -Wall -Wextra)
  # GCC 12 splits a loop that it must not: cpp/tests/gcc_fault.cpp shows it.
  target_compile_options(ouremote_options INTERFACE
    $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribution>)
  # On Windows, GCC does not align the stack for wide registers.
  target_compile_options(ouremote_options INTERFACE
    $<$<AND:$<CXX_COMPILER_ID:GNU>,$<PLATFORM_ID:Windows>>:-Wa,-muse-unaligned-vector-move>)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mavx512dq -mfma)
endif()

# Ask the compiler and not the host, which may be building for another CPU.
check_cxx_symbol_exists(__x86_64__ "" OUREMOTE_GNU_X86)
check_cxx_symbol_exists(__aarch64__ "" OUREMOTE_GNU_ARM)
set(kernels portable)
if(OUREMOTE_GNU_X86 OR CMAKE_CXX_COMPILER_ARCHITECTURE_ID STREQUAL "x64")
  list(APPEND kernels avx2 avx512)
elseif(OUREMOTE_GNU_ARM)
  list(APPEND kernels neon)
endif()

set(delays_files continuous discrete gamma law losses panels quadrature states)
set(fleet_files bound index_table learned_index price_curve simulate)
set(linear_files blind error_model isotropic learner problem search simulator tables)
set(passage_files draws inversion passage_law table transform)
set(simulation_files paths precision simulate simulation statistics tail_warnings)
set(solver_files evaluation growth limits link optimum plan)
set(model_sources
  averages.cpp checks.cpp dispatch.cpp erasure_chain.cpp interrupt.cpp matrix.cpp threads.cpp)
foreach(folder delays fleet linear passage simulation solver)
  list(TRANSFORM ${folder}_files REPLACE "(.+)" "${folder}/\\1.cpp")
  list(APPEND model_sources ${${folder}_files})
endforeach()
set(replay_sources batch.cpp dashboard.cpp host_device.cpp likelihood.cpp replay.cpp)

add_library(ouremote_engine STATIC ${model_sources} ${replay_sources})
add_library(ouremote::engine ALIAS ouremote_engine)
target_link_libraries(ouremote_engine
  PUBLIC ouremote::core $<TARGET_NAME_IF_EXISTS:Threads::Threads> PRIVATE ouremote_options)

# Each group is one translation unit, so that its headers and templates are compiled once.
set_target_properties(ouremote_engine PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${model_sources} PROPERTIES UNITY_GROUP model)
set_source_files_properties(${replay_sources} PROPERTIES UNITY_GROUP replay)

foreach(kernel IN LISTS kernels)
  add_library(ouremote_kernel_${kernel} OBJECT kernel.cpp)
  target_link_libraries(ouremote_kernel_${kernel} PRIVATE ouremote_options)
  target_compile_options(ouremote_kernel_${kernel} PRIVATE ${${kernel}_flags})
  # Without optimisation, a kernel is a hundred times slower, so a user's debug build gets it too.
  # The hot loops are unrolled by hand, so -O3 would only lengthen the build.
  if(NOT MSVC AND NOT OUREMOTE_TESTS)
    target_compile_options(ouremote_kernel_${kernel} PRIVATE -O2)
  endif()
  target_compile_definitions(ouremote_kernel_${kernel} PRIVATE
    OUREMOTE_KERNEL_${kernel} OUREMOTE_KERNEL_NAMESPACE=ouremote_${kernel})
  target_sources(ouremote_engine PRIVATE $<TARGET_OBJECTS:ouremote_kernel_${kernel}>)
  target_compile_definitions(ouremote_engine PRIVATE OUREMOTE_HAS_${kernel})
endforeach()
