# build/oscmap-plot runs the package where it lies, so that an edit needs no rebuild.
file(REAL_PATH ${PROJECT_BINARY_DIR} program_folder)
file(REAL_PATH ${CMAKE_CURRENT_SOURCE_DIR} package_folder)
file(RELATIVE_PATH PACKAGE_FROM_PROGRAM ${program_folder} ${package_folder})
configure_file(oscmap-plot.in ${PROJECT_BINARY_DIR}/oscmap-plot @ONLY)
