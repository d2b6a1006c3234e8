set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

set(OSCMAP_ARCH native CACHE STRING "The -march to build for, such as x86-64-v3; empty for none")
option(OSCMAP_UNITY "Compile each folder in a few large pieces: quicker from scratch" ON)
option(OSCMAP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_UNITY_BUILD ${OSCMAP_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16)

# -Wno-psabi: vectors wider than the target's registers never cross a library boundary by value.
add_compile_options(-Wall -Wextra -Wno-sign-compare -Wno-missing-field-initializers -Wno-psabi
                    -fno-math-errno -ffp-contract=fast)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 reports its own AVX-512 intrinsics as uninitialized wherever Eigen uses them.
  add_compile_options(-Wno-maybe-uninitialized -Wno-uninitialized -fcx-limited-range)
endif()
if(OSCMAP_ARCH)
  add_compile_options(-march=${OSCMAP_ARCH})
endif()
if(OSCMAP_SANITIZE)
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()
