# `cmake --install` installs two components: the program, and core as a CMake package.
# `cpack` makes a Debian package of the program.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(here ${CMAKE_CURRENT_LIST_DIR})
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program)

install(TARGETS bilevel-lab)
install(FILES ${here}/bilevel-lab.desktop DESTINATION ${CMAKE_INSTALL_DATADIR}/applications)
install(FILES ${here}/bilevel-lab.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/mime/packages)
install(FILES ${PROJECT_SOURCE_DIR}/resources/icons/bilevel-lab.svg
        DESTINATION ${CMAKE_INSTALL_DATADIR}/icons/hicolor/scalable/apps)

configure_file(${here}/bilevel-lab.1.in bilevel-lab.1 @ONLY)
file(ARCHIVE_CREATE OUTPUT ${PROJECT_BINARY_DIR}/bilevel-lab.1.gz
     PATHS ${PROJECT_BINARY_DIR}/bilevel-lab.1 FORMAT raw COMPRESSION GZip COMPRESSION_LEVEL 9)
install(FILES ${PROJECT_BINARY_DIR}/bilevel-lab.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(documentation ${CMAKE_INSTALL_DATADIR}/doc/bilevel-lab)
install(FILES ${PROJECT_SOURCE_DIR}/README.md DESTINATION ${documentation} OPTIONAL)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${documentation} RENAME copyright)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${documentation} PATTERN *.sh EXCLUDE)

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library)
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/bilevel-lab)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/BilevelLab)

set_target_properties(bilevel_core PROPERTIES EXPORT_NAME core)
install(TARGETS bilevel_core EXPORT BilevelLabTargets INCLUDES DESTINATION ${headers})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/core DESTINATION ${headers} FILES_MATCHING PATTERN *.h)
install(EXPORT BilevelLabTargets NAMESPACE BilevelLab:: DESTINATION ${package})
write_basic_package_version_file(BilevelLabConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${here}/BilevelLabConfig.cmake ${PROJECT_BINARY_DIR}/BilevelLabConfigVersion.cmake
        DESTINATION ${package})

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};${PROJECT_NAME};program;/")
set(CPACK_PACKAGE_NAME bilevel-lab)
set(CPACK_PACKAGE_CONTACT "Bilevel Lab")
set(CPACK_PACKAGE_DESCRIPTION
    "Bilevel Lab draws small bilevel, semi-infinite, l1 and constrained problems as
they are typed, steps through real solvers on them, and checks each answer.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# No linker knows of Qt's platform plugins, or that text needs a font.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "qt6-qpa-plugins, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "shared-mime-info, hicolor-icon-theme")
include(CPack)
