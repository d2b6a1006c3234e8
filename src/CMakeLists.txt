# One library for each folder. A folder may use only those listed before it, and a third-party
# library only where it is named here.
set(below Eigen3::Eigen fmt::fmt)
function(oscmap_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_library(oscmap_${name} STATIC ${sources})
  target_include_directories(oscmap_${name} PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(oscmap_${name} PUBLIC OSCMAP_VERSION="${PROJECT_VERSION}")
  target_link_libraries(oscmap_${name} PUBLIC ${below} PRIVATE ${ARGN})
  set(below oscmap_${name} PARENT_SCOPE)
endfunction()

oscmap_layer(core)
oscmap_layer(model ${CMAKE_DL_LIBS})
# These flags let the compiler drop the derivatives that are zero by construction.
set_source_files_properties(model/converter_slopes.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS "-ffinite-math-only;-fno-signed-zeros")
oscmap_layer(periodic PkgConfig::PETSC MPI::MPI_CXX)
oscmap_layer(transient PkgConfig::PETSC MPI::MPI_CXX)
oscmap_layer(impedance)
oscmap_layer(published)
oscmap_layer(continuation)
oscmap_layer(study yaml-cpp::yaml-cpp Iconv::Iconv)
oscmap_layer(results HDF5::HDF5 hdf5::hdf5_hl MPI::MPI_CXX ZLIB::ZLIB)
target_include_directories(oscmap_results SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
oscmap_layer(sweep MPI::MPI_CXX Threads::Threads)

file(GLOB commands CONFIGURE_DEPENDS cli/*.cpp)
add_executable(oscmap ${commands})
target_link_libraries(oscmap PRIVATE ${below} CLI11::CLI11 nlohmann_json::nlohmann_json
                      MPI::MPI_CXX)
target_compile_options(oscmap PRIVATE -O1)
string(JOIN ", " libraries "HDF5 ${HDF5_VERSION}" "Eigen ${Eigen3_VERSION}"
       "yaml-cpp ${yaml-cpp_VERSION}" "fmt ${fmt_VERSION}" "CLI11 ${CLI11_VERSION}"
       "nlohmann-json ${nlohmann_json_VERSION}")
set_source_files_properties(cli/version.cpp PROPERTIES COMPILE_DEFINITIONS
                            "OSCMAP_LIBRARIES=\"${libraries}\"")
set_target_properties(oscmap PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
