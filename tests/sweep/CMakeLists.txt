# Preloaded into oscmap by the end-to-end tests, to make a chosen write, sync or rename go wrong.
add_library(disk_faults MODULE disk_faults.cpp)
target_compile_options(disk_faults PRIVATE -fno-sanitize=all)
target_link_options(disk_faults PRIVATE -fno-sanitize=all)
target_link_libraries(disk_faults PRIVATE ${CMAKE_DL_LIBS})
