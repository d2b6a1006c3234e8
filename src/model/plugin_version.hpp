#pragma once

#include <version>

#if defined(_LIBCPP_VERSION)
#define OSCMAP_STANDARD_LIBRARY ", libc++"
#elif defined(_GLIBCXX_DEBUG) || !_GLIBCXX_USE_CXX11_ABI
#define OSCMAP_STANDARD_LIBRARY ", libstdc++ with another ABI"
#else
#define OSCMAP_STANDARD_LIBRARY ""
#endif

namespace oscmap {

/// What a plug-in and the program must agree on, since C++ objects pass between them. The
/// interface's number goes up with each change of `Model` or `ModelDescription`.
inline constexpr const char* plugin_version =
    OSCMAP_VERSION " (interface 6" OSCMAP_STANDARD_LIBRARY ")";

}  // namespace oscmap
