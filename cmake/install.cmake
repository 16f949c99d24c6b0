# The headers and the CMake package. In a wheel, the prefix is the Python package's folder.
include(CMakePackageConfigHelpers)

set(package_dir share/cmake/ouremote)
install(DIRECTORY cpp/include/ DESTINATION include)
install(TARGETS ouremote_core ouremote_c EXPORT ouremote)
install(EXPORT ouremote NAMESPACE ouremote:: DESTINATION ${package_dir} FILE ouremoteConfig.cmake)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/ouremoteConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES ${PROJECT_BINARY_DIR}/ouremoteConfigVersion.cmake DESTINATION ${package_dir})
