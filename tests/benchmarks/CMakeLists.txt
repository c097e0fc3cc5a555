# A program of its own, built only on request. It links the very libraries that the product ships.
pkg_check_modules(ipopt REQUIRED IMPORTED_TARGET ipopt)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(clp REQUIRED IMPORTED_TARGET clp)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(benchmarks EXCLUDE_FROM_ALL ${sources})
target_link_libraries(benchmarks PRIVATE bilevel_ui Qt6::Test PkgConfig::muparser PkgConfig::ipopt
                      PkgConfig::nlopt PkgConfig::clp ${CMAKE_DL_LIBS})
target_compile_definitions(benchmarks PRIVATE BILEVEL_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           BILEVEL_COMPILER="${CMAKE_CXX_COMPILER}")
unify_by_folder(benchmarks)
# Intervals and the pictures' shapes each define isEmpty, so one file cannot include both.
set_source_files_properties(linear.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
