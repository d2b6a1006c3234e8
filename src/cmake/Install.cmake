include(GNUInstallDirs)

set(OSCMAP_PYTHON_DIR lib/python3/dist-packages CACHE STRING
    "Where under the prefix the Python package goes")
set(OSCMAP_WIDER_BUILDS "" CACHE STRING
    "Build folders, each named after its -march, whose programs are installed beside this one")
set(data_folder ${CMAKE_INSTALL_DATADIR}/oscmap)

# The launcher must run on every node, whatever the rest is built for.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_executable(oscmap_launcher src/packaging/launcher.cpp)
  target_compile_options(oscmap_launcher PRIVATE -march=x86-64)
endif()

if(TARGET oscmap)
  # On a cluster the libraries lie in modules' folders, which a job may not have on its path.
  set_target_properties(oscmap PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  if(OSCMAP_WIDER_BUILDS)
    if(NOT OSCMAP_ARCH STREQUAL "x86-64")
      message(FATAL_ERROR "OSCMAP_WIDER_BUILDS needs OSCMAP_ARCH=x86-64, for the oldest nodes")
    endif()
    install(PROGRAMS $<TARGET_FILE:oscmap_launcher> DESTINATION bin RENAME oscmap)
    install(TARGETS oscmap DESTINATION libexec/oscmap/x86-64)
    foreach(build IN LISTS OSCMAP_WIDER_BUILDS)
      cmake_path(GET build FILENAME level)
      install(PROGRAMS ${build}/oscmap DESTINATION libexec/oscmap/${level})
    endforeach()
  else()
    install(TARGETS oscmap DESTINATION bin)
  endif()
endif()

set(PACKAGE_FROM_PROGRAM ../${OSCMAP_PYTHON_DIR})
configure_file(postprocess/oscmap-plot.in installed/oscmap-plot @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/installed/oscmap-plot DESTINATION bin)
install(DIRECTORY postprocess/oscmap DESTINATION ${OSCMAP_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY postprocess/matlab sweeps job-scripts DESTINATION ${data_folder}
        USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

include(${CMAKE_CURRENT_LIST_DIR}/ModelPackage.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/DebianPackage.cmake)
