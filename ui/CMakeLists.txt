file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.h)
add_library(bilevel_ui STATIC ${sources})
set_target_properties(bilevel_ui PROPERTIES AUTOMOC ON)
unify_by_folder(bilevel_ui)
target_link_libraries(bilevel_ui PUBLIC bilevel_core Qt6::Widgets Qt6::Svg Qt6::PrintSupport
                      Qt6::Concurrent QCustomPlotQt6::QCustomPlotQt6)
find_package(Qt6 REQUIRED COMPONENTS DBus)
target_link_libraries(bilevel_ui PRIVATE Qt6::DBus)

# Reading Qt's headers takes most of the time of a build, so each of these folders is one unit.
# Unlike CMake's own units, these hold no absolute path, and so stay in a compiler cache.
if(NOT CMAKE_UNITY_BUILD)
  foreach(folder IN ITEMS charts editor lessons panels session shell)
    file(GLOB grouped RELATIVE ${PROJECT_SOURCE_DIR} ${folder}/*.cpp)
    list(TRANSFORM grouped PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE paths)
    set_source_files_properties(${paths} PROPERTIES HEADER_FILE_ONLY ON)
    list(TRANSFORM grouped REPLACE ".+" "#include \"\\0\"  // NOLINT(bugprone-suspicious-include)\n")
    list(JOIN grouped "" unit)
    file(CONFIGURE OUTPUT ${folder}_unit.cpp CONTENT "${unit}")
    target_sources(bilevel_ui PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${folder}_unit.cpp)
  endforeach()
endif()

target_compile_definitions(bilevel_ui PUBLIC QCUSTOMPLOT_USE_LIBRARY)

# Everything in these folders is built in, under ":/gallery", ":/lessons" and so on.
set(resources ${PROJECT_SOURCE_DIR}/resources)
file(GLOB_RECURSE built_in CONFIGURE_DEPENDS
     ${resources}/gallery/* ${resources}/lessons/* ${resources}/icons/* ${resources}/text/*)
if(built_in)
  qt_add_resources(bilevel_ui built_in PREFIX / BASE ${resources} FILES ${built_in})
endif()
