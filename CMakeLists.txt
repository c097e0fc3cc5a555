cmake_minimum_required(VERSION 3.25)
project(BilevelLab VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Type a bilevel or design-centering problem and watch solvers work on it")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # Position-independent code otherwise stops GCC from inlining our own functions.
  add_compile_options(-fno-semantic-interposition)
endif()

# Indices are int throughout, and designated initializers leave the other members at their defaults.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-sign-compare
                    -Wno-missing-field-initializers)

find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Boost REQUIRED)
find_package(hwy REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(muparser REQUIRED IMPORTED_TARGET muparser)
find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets Svg PrintSupport Concurrent DBus Test)
find_package(QCustomPlotQt6 REQUIRED)

# With CMAKE_UNITY_BUILD each folder compiles as one file, which reads Qt's and Eigen's headers once.
# Clang's static analyzer looks into such a file's parts only if "UnifiedSource" is in its name.
function(unify_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.cpp$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP UnifiedSource_${name})
  endforeach()
endfunction()

add_subdirectory(core)
add_subdirectory(ui)
add_subdirectory(app)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()

option(BILEVEL_BENCHMARKS "Offer the target benchmarks, which needs Ipopt and NLopt" OFF)
if(BILEVEL_BENCHMARKS)
  add_subdirectory(tests/benchmarks)
endif()

include(resources/install/install.cmake)
