find_package(GTest REQUIRED)


file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
set_source_files_properties(support/source_path.cpp PROPERTIES COMPILE_DEFINITIONS
                            OSCMAP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(test_support PRIVATE -O0)
target_link_libraries(test_support PUBLIC oscmap_model GTest::gtest
                      PRIVATE nlohmann_json::nlohmann_json)

# One program for each folder of src/. Tests compare a folder with any other, so it links them all.
set(layers core model periodic transient impedance published continuation study results sweep)
set(libraries oscmap_sweep)
foreach(layer IN LISTS layers)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*_test.cpp)
  add_executable(${layer}_tests ${sources})
  target_compile_options(${layer}_tests PRIVATE -O1)
  target_link_libraries(${layer}_tests PRIVATE ${libraries} test_support GTest::gtest_main)
  add_test(NAME ${layer} COMMAND ${layer}_tests --gtest_brief=1)
endforeach()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(folder IN LISTS folders)
  cmake_path(GET folder PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
