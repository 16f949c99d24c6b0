# The headers, the engine and the CMake package. In a wheel, the prefix is the Python package's
# folder.
include(CMakePackageConfigHelpers)

set(package_dir share/cmake/ouremote)
install(DIRECTORY cpp/include/ DESTINATION include)
install(TARGETS ouremote_core ouremote_c EXPORT ouremote)
install(EXPORT ouremote NAMESPACE ouremote:: DESTINATION ${package_dir} FILE ouremoteTargets.cmake)
if(OUREMOTE_ENGINE)
  install(TARGETS ouremote_engine ARCHIVE DESTINATION lib)
endif()

configure_file(cmake/ouremoteConfig.cmake.in ouremoteConfig.cmake @ONLY)
# The headers suit any CPU, so firmware can use the package that a host's wheel installed.
write_basic_package_version_file(${PROJECT_BINARY_DIR}/ouremoteConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES cmake/ouremoteC.cmake
  ${PROJECT_BINARY_DIR}/ouremoteConfig.cmake ${PROJECT_BINARY_DIR}/ouremoteConfigVersion.cmake
  DESTINATION ${package_dir})
