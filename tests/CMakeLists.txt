# The product is tested as optimized; the tests' own code compiles much faster without that.
string(REPLACE "-O3" "-O0" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

# Each *_test.cpp is one Qt Test program. Those under core/ link no widgets.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
add_custom_target(tests)
foreach(source IN LISTS test_sources)
  cmake_path(GET source STEM name)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  add_dependencies(tests ${name})
  set_target_properties(${name} PROPERTIES AUTOMOC ON)
  target_link_libraries(${name} PRIVATE bilevel_core Qt6::Test hwy::hwy)
  target_compile_definitions(${name} PRIVATE BILEVEL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  if(source MATCHES "^ui/")
    target_link_libraries(${name} PRIVATE bilevel_ui)
  elseif(source MATCHES "^app/")
    add_dependencies(${name} bilevel-lab)
    target_compile_definitions(${name} PRIVATE BILEVEL_PROGRAM="$<TARGET_FILE:bilevel-lab>")
  endif()
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT QT_QPA_PLATFORM=offscreen TIMEOUT 600)
endforeach()

# Each tables/*_table.cpp prints our counts beside those of one paper.
file(GLOB table_sources CONFIGURE_DEPENDS tables/*_table.cpp)
add_custom_target(tables)
foreach(source IN LISTS table_sources)
  cmake_path(GET source STEM name)
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  add_dependencies(tables ${name})
  target_link_libraries(${name} PRIVATE bilevel_core)
  target_compile_definitions(${name} PRIVATE BILEVEL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endforeach()

# These link in projects of their own. Compiling them here keeps them under the same checks.
file(GLOB outside_sources CONFIGURE_DEPENDS fuzz/*.cpp ${PROJECT_SOURCE_DIR}/docs/embedding/*.cpp)
add_library(outside_programs OBJECT EXCLUDE_FROM_ALL ${outside_sources})
target_link_libraries(outside_programs PRIVATE bilevel_core)
add_dependencies(tests outside_programs)
