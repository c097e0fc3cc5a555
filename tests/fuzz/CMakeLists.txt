# A project of its own, which `run` beside this file configures with Clang.
cmake_minimum_required(VERSION 3.25)
project(BilevelLabFuzzers LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
add_compile_options(-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS
                    -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)

# Only the readers are instrumented. The methods, whose names and options a lesson may use, come
# from the ordinary build; where that holds a reader too, the first definition wins.
file(GLOB_RECURSE readers CONFIGURE_DEPENDS
     ${root}/core/files/*.cpp ${root}/core/io/*.cpp
     ${root}/core/model/*.cpp ${root}/core/lesson/*.cpp
     ${root}/core/trace/*.cpp ${root}/core/typeset/*.cpp)
add_library(readers OBJECT ${readers} ${root}/core/expression/formula.cpp
            ${root}/core/expression/graph.cpp)
set_target_properties(readers PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
target_include_directories(readers PUBLIC ${root})
find_package(Eigen3 REQUIRED NO_MODULE)
target_link_libraries(readers PUBLIC ${root}/build/core/libbilevel_core.a Eigen3::Eigen fmt muparser hwy)
target_link_options(readers PUBLIC LINKER:--allow-multiple-definition)

file(GLOB fuzzers CONFIGURE_DEPENDS *_fuzzer.cpp)
foreach(source IN LISTS fuzzers)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE readers)
endforeach()
