# Gives the target BilevelLab::core, a static library that needs no Qt.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(fmt)
find_dependency(nlohmann_json)
find_dependency(Boost)
find_dependency(hwy)
find_dependency(PkgConfig)
pkg_check_modules(muparser REQUIRED QUIET IMPORTED_TARGET muparser)

include(${CMAKE_CURRENT_LIST_DIR}/BilevelLabTargets.cmake)
