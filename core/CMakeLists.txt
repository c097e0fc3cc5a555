file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(bilevel_core STATIC ${sources})
target_include_directories(bilevel_core PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_compile_features(bilevel_core PUBLIC cxx_std_20)
target_link_libraries(bilevel_core
  PUBLIC Eigen3::Eigen fmt::fmt Threads::Threads
  PRIVATE PkgConfig::muparser nlohmann_json::nlohmann_json Boost::headers hwy::hwy)
unify_by_folder(bilevel_core)
# Highway includes this file once for each instruction set.
set_source_files_properties(expression/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
