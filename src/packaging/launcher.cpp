// Stands as bin/oscmap, and becomes the build in ../libexec/oscmap/ with the widest vectors that
// this processor has. OSCMAP_ARCH in the environment picks a build by its name instead.

#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>

namespace {

struct Level {
  const char* name;
  bool runs_here;
};

/// Widest first.
std::array<Level, 3> levels() {
  const bool v3 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                  __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
  const bool v4 = v3 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                  __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                  __builtin_cpu_supports("avx512vl");
  return {{{"x86-64-v4", v4}, {"x86-64-v3", v3}, {"x86-64", true}}};
}

std::string folder_of_builds() {
  std::array<char, PATH_MAX> link{};
  const std::string self = readlink("/proc/self/exe", link.data(), link.size() - 1) > 0
                               ? std::string(link.data())
                               : std::string("/usr/bin/oscmap");
  return self.substr(0, self.rfind('/')) + "/../libexec/oscmap/";
}

}  // namespace

int main(int /*count*/, char** arguments) {
  const char* setting = std::getenv("OSCMAP_ARCH");
  const std::string wanted = setting == nullptr ? "" : setting;
  const std::string folder = folder_of_builds();
  std::string program;
  for (const Level& level : levels()) {
    if (!level.runs_here || (!wanted.empty() && wanted != level.name)) continue;
    program = folder + level.name + "/oscmap";
    execv(program.c_str(), arguments);
    if (errno != ENOENT) break;
  }
  if (program.empty()) {
    std::fprintf(stderr, "oscmap: OSCMAP_ARCH is '%s', but this processor runs only:", setting);
    for (const Level& level : levels()) {
      if (level.runs_here) std::fprintf(stderr, " %s", level.name);
    }
    std::fputs("\n", stderr);
    return 2;
  }
  std::fprintf(stderr, "oscmap: cannot run %s: %s\n", program.c_str(), std::strerror(errno));
  return 1;
}
