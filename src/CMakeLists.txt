# One library for each folder. USES lists the folders whose headers it includes, and LINKS the
# third-party libraries that it alone knows. tests/test_layers.py holds the sources to this.
function(oscmap_library folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;LINKS")
  cmake_path(GET folder FILENAME name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(TRANSFORM arg_USES PREPEND oscmap_)
  add_library(oscmap_${name} STATIC ${sources})
  target_link_libraries(oscmap_${name} PUBLIC ${arg_USES} PRIVATE ${arg_LINKS})
endfunction()

oscmap_library(core)
target_include_directories(oscmap_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(oscmap_core PUBLIC OSCMAP_VERSION="${PROJECT_VERSION}")
target_link_libraries(oscmap_core PUBLIC Eigen3::Eigen fmt::fmt PRIVATE ${KLU_LIBRARY})
target_include_directories(oscmap_core SYSTEM PRIVATE ${KLU_INCLUDE_DIR})

oscmap_library(input USES core LINKS yaml-cpp::yaml-cpp Iconv::Iconv)
oscmap_library(model USES core input LINKS ${CMAKE_DL_LIBS})
oscmap_library(point USES core model)
oscmap_library(solvers/newton USES core LINKS PkgConfig::PETSC MPI::MPI_CXX)
oscmap_library(solvers/balance USES core model point newton)
oscmap_library(solvers/floquet USES core model balance)
oscmap_library(solvers/shooting USES core model point newton balance floquet)
oscmap_library(solvers/transient USES core model point newton LINKS PkgConfig::PETSC MPI::MPI_CXX)
oscmap_library(solvers/continuation USES core model point balance floquet shooting)
oscmap_library(solvers/regime USES core model point balance floquet shooting continuation)
oscmap_library(measured USES core input model point)
oscmap_library(impedance USES core model point balance floquet shooting measured)
oscmap_library(study USES core input model point measured)
oscmap_library(results USES core input model point study
               LINKS HDF5::HDF5 hdf5::hdf5_hl MPI::MPI_CXX ZLIB::ZLIB Threads::Threads)
oscmap_library(analysis USES core input model point newton balance floquet shooting transient
               continuation regime impedance study results)
oscmap_library(sweep USES core input model point study newton continuation analysis results)
oscmap_library(tuning USES core input point study analysis results sweep
               LINKS PkgConfig::NLOPT Threads::Threads)

target_link_libraries(oscmap_sweep PUBLIC MPI::MPI_CXX)
target_include_directories(oscmap_study SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR} ${BOOST_INCLUDE_DIR})
target_include_directories(oscmap_results SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
# The devices that are typed as equations go into the program as text.
file(GLOB device_files CONFIGURE_DEPENDS model/devices/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${device_files})
set(device_texts "")
foreach(device_file IN LISTS device_files)
  cmake_path(GET device_file STEM device)
  file(READ ${device_file} text)
  string(APPEND device_texts "constexpr std::string_view ${device}_yaml = R\"yaml(${text})yaml\";\n")
endforeach()
file(CONFIGURE OUTPUT generated/device_texts.inc CONTENT "@device_texts@" @ONLY)
target_include_directories(oscmap_model PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
# Each folder of the models is compiled as one piece, so that an edit rebuilds little.
get_target_property(model_sources oscmap_model SOURCES)
foreach(source IN LISTS model_sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
set_target_properties(oscmap_model PROPERTIES UNITY_BUILD_MODE GROUP)
# These take long to compile and seldom change.
set_source_files_properties(core/linalg/eigensystems.cpp core/linalg/linear_systems.cpp
                            core/linalg/lanczos.cpp core/linalg/phi_functions.cpp
                            impedance/floquet_basis.cpp measured/modes/rational_fit.cpp
                            measured/fit/vector_fit.cpp
                            cli/command_line.cpp study/sobol.cpp
                            model/devices/typed_devices.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# These flags let the compiler drop the derivatives that are zero by construction.
set_source_files_properties(model/devices/converter_jacobian.cpp PROPERTIES
                            SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS "-ffinite-math-only;-fno-signed-zeros")

file(GLOB commands CONFIGURE_DEPENDS cli/*.cpp)
add_executable(oscmap ${commands})
target_link_libraries(oscmap PRIVATE oscmap_tuning CLI11::CLI11 nlohmann_json::nlohmann_json
                      MPI::MPI_CXX)
target_compile_options(oscmap PRIVATE -O1)
string(JOIN ", " libraries "HDF5 ${HDF5_VERSION}" "Eigen ${Eigen3_VERSION}"
       "yaml-cpp ${yaml-cpp_VERSION}" "fmt ${fmt_VERSION}" "CLI11 ${CLI11_VERSION}"
       "nlohmann-json ${nlohmann_json_VERSION}" "NLopt ${NLOPT_VERSION}")
set_source_files_properties(cli/version.cpp PROPERTIES COMPILE_DEFINITIONS
                            "OSCMAP_LIBRARIES=\"${libraries}\"")
set_target_properties(oscmap PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
