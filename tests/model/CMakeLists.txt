# Plug-ins for the tests to load: the worked example, one with faults, and one of another version.
file(CONFIGURE OUTPUT old.cpp CONTENT
     "extern \"C\" const char* oscmap_plugin_version() { return \"0.0.1 (interface 0)\"; }\n")
foreach(source ${PROJECT_SOURCE_DIR}/docs/examples/droop/droop.cpp plugins/faulty.cpp
               ${CMAKE_CURRENT_BINARY_DIR}/old.cpp)
  cmake_path(GET source STEM name)
  add_library(plugin_${name} MODULE ${source})
  target_include_directories(plugin_${name} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_compile_definitions(plugin_${name} PRIVATE OSCMAP_VERSION="${PROJECT_VERSION}")
  target_compile_options(plugin_${name} PRIVATE -O1)
  set_target_properties(plugin_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name})
  add_dependencies(model_tests plugin_${name})
endforeach()
