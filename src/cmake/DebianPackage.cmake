set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The oscmap developers")
set(CPACK_PACKAGE_DESCRIPTION
    "oscmap sweeps the parameters of a converter and its grid, on one core or under MPI, and\n\
tells at each point whether it is stable, how it oscillates, or whether it collapses.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3 (>= 3.10), python3-h5netcdf, \
python3-matplotlib, python3-plotly, python3-xarray, python3-yaml")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "octave-netcdf")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/src/packaging/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# A package that runs only on some processors says so in its name.
if(OSCMAP_ARCH AND NOT OSCMAP_ARCH STREQUAL "x86-64")
  set(CPACK_DEBIAN_FILE_NAME oscmap_${PROJECT_VERSION}_${OSCMAP_ARCH}.deb)
else()
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
endif()
include(CPack)
