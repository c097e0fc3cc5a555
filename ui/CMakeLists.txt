file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp *.h)
add_library(bilevel_ui STATIC ${sources})
set_target_properties(bilevel_ui PROPERTIES AUTOMOC ON)
unify_by_folder(bilevel_ui)
target_link_libraries(bilevel_ui PUBLIC bilevel_core Qt6::Widgets Qt6::Svg Qt6::PrintSupport
                      Qt6::Concurrent QCustomPlotQt6::QCustomPlotQt6)
target_link_libraries(bilevel_ui PRIVATE Qt6::DBus)

target_compile_definitions(bilevel_ui PUBLIC QCUSTOMPLOT_USE_LIBRARY)

# Everything in these folders is built in, under ":/gallery", ":/lessons" and so on.
set(resources ${PROJECT_SOURCE_DIR}/resources)
file(GLOB_RECURSE built_in CONFIGURE_DEPENDS
     ${resources}/gallery/* ${resources}/lessons/* ${resources}/icons/* ${resources}/text/*)
if(built_in)
  qt_add_resources(bilevel_ui built_in PREFIX / BASE ${resources} FILES ${built_in})
endif()
