# What `cmake --install` installs, and the three Debian packages that `cpack` makes of it.
include(GNUInstallDirs)
set(man ${PROJECT_BINARY_DIR}/man)
set(completions ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

install(TARGETS aligate COMPONENT daemon)
install(FILES completion.bash DESTINATION ${completions} RENAME aligate COMPONENT daemon)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC COMPONENT daemon)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/configs ${PROJECT_SOURCE_DIR}/captures
        TYPE DOC OPTIONAL COMPONENT daemon PATTERN "*.records*" EXCLUDE)
install(FILES gateway.yaml DESTINATION ${CMAKE_INSTALL_DATADIR}/aligate COMPONENT daemon)
install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME aligate.conf COMPONENT daemon)
# The unit names the program, whose prefix is known only when installing.
install(CODE "set(BINDIR [[${CMAKE_INSTALL_BINDIR}]])
              cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX OUTPUT_VARIABLE prefix)
              cmake_path(ABSOLUTE_PATH BINDIR BASE_DIRECTORY \${prefix})
              string(REGEX REPLACE \"^.*/_CPack_Packages/.*/daemon/\" / BINDIR \${BINDIR})
              file(READ [[${CMAKE_CURRENT_SOURCE_DIR}/aligate.service.in]] unit)
              string(REPLACE %BINDIR% \${BINDIR} unit \"\${unit}\")
              file(WRITE [[${CMAKE_CURRENT_BINARY_DIR}/aligate.service]] \"\${unit}\")"
        COMPONENT daemon)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/aligate.service DESTINATION lib/systemd/system COMPONENT daemon)

install(TARGETS aligate-site COMPONENT site)
install(FILES completion.bash DESTINATION ${completions} RENAME aligate-site COMPONENT site)

file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(aligate.pc.in aligate.pc @ONLY)
install(TARGETS libaligate COMPONENT library)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/aligate TYPE INCLUDE COMPONENT library)
foreach(name aligate libaligate)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/aligate.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig
          RENAME ${name}.pc COMPONENT library)
endforeach()

find_program(LOWDOWN lowdown)
find_program(PYTHON python3)
if(LOWDOWN AND PYTHON AND NOT ALIGATE_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  file(GLOB manual CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md)
  set(pages ${man}/aligate.1.gz ${man}/aligate-site.1.gz ${man}/aligate.yaml.5.gz ${man}/aligate-layout.5.gz)
  add_custom_command(
    OUTPUT ${pages}
    COMMAND ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/make-man.py ${PROJECT_BINARY_DIR} ${man}
    DEPENDS aligate aligate-site make-man.py ${manual}
    COMMENT "Writing the man pages")
  add_custom_target(man_pages ALL DEPENDS ${pages})
  install(FILES ${man}/aligate.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT daemon)
  install(FILES ${man}/aligate.yaml.5.gz ${man}/aligate-layout.5.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man5
          COMPONENT daemon)
  install(FILES ${man}/aligate-site.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT site)
elseif(NOT ALIGATE_SANITIZE)
  message(STATUS "There will be no man pages: they need lowdown, python3 and a native build")
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The aligate maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_DEBIAN_DAEMON_PACKAGE_NAME aligate)
set(CPACK_DEBIAN_DAEMON_PACKAGE_SECTION net)
set(CPACK_DEBIAN_DAEMON_PACKAGE_DEPENDS "adduser, tzdata")
set(CPACK_DEBIAN_DAEMON_PACKAGE_SUGGESTS aligate-site)
set(CPACK_DEBIAN_DAEMON_DESCRIPTION "The gateway, and its tools for decoding, replay and reports.")
set(CPACK_DEBIAN_DAEMON_PACKAGE_CONTROL_EXTRA postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_DAEMON_PACKAGE_CONTROL_EXTRA PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)

set(CPACK_DEBIAN_SITE_PACKAGE_NAME aligate-site)
set(CPACK_DEBIAN_SITE_PACKAGE_SECTION science)
set(CPACK_DEBIAN_SITE_PACKAGE_DEPENDS proj-data)
set(CPACK_DEBIAN_SITE_DESCRIPTION "Compiles terrain and buildings into site packs, and audits GIS layers.")

set(CPACK_DEBIAN_LIBRARY_PACKAGE_NAME libaligate-dev)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_SECTION libdevel)
set(CPACK_DEBIAN_LIBRARY_PACKAGE_DEPENDS "libutf8proc-dev, libxml2-dev")
set(CPACK_DEBIAN_LIBRARY_DESCRIPTION "The codecs for E2, ALI screens, PIDF-LO, HELD and MLP, as a static library.")
set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
include(CPack)
