#include "solvers/newton/petsc_session.hpp"

#include <fmt/format.h>
#include <petscviewer.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <optional>
#include <stdexcept>

namespace oscmap {
namespace {

std::vector<std::string> petsc_arguments;
bool options_given = false;
bool petsc_running = false;

/// While it lives, MPI starts as a job of this process alone, whatever launched it. A launcher lets
/// each of its ranks start MPI only once, and then waits for all the others to do so too.
class LoneEnvironment {
 public:
  LoneEnvironment() {
    constexpr std::array launchers{"HWLOC_", "OMPI_", "ORTE_", "PMIX_", "PMI_",
                                   "SLURM_", "FLUX_", "JSM_",  "ALPS_", "PALS_"};
    for (char** entry = environ; *entry != nullptr; ++entry) {
      const std::string_view text = *entry;
      const std::size_t equals = text.find('=');
      if (equals == text.npos ||
          std::ranges::none_of(launchers, [&](const char* one) { return text.starts_with(one); }))
        continue;
      hidden_.emplace(text.substr(0, equals), text.substr(equals + 1));
    }
    for (const auto& [name, value] : hidden_) unsetenv(name.c_str());
    for (const auto& [name, value] : settings) setenv(name, value, 1);
  }
  ~LoneEnvironment() {
    for (const auto& [name, value] : settings) unsetenv(name);
    for (const auto& [name, value] : hidden_) setenv(name.c_str(), value.c_str(), 1);
  }

 private:
  /// It needs no daemon, no network and no survey of the hardware, which all take long; and no
  /// session folder, which processes that start and end together take away from each other.
  static constexpr std::array<std::pair<const char*, const char*>, 6> settings{
      {{"OMPI_MCA_ess_singleton_isolated", "1"},
       {"OMPI_MCA_pml", "ob1"},
       {"OMPI_MCA_btl", "self"},
       {"HWLOC_SYNTHETIC", "pu:1"},
       {"HWLOC_PLUGINS_PATH", ""},
       {"OMPI_MCA_orte_create_session_dirs", "0"}}};

  std::map<std::string, std::string> hidden_;
};

/// `Character` is const only in newer releases of PETSc.
template <class Character>
std::string describe_error(PetscErrorCode (*look_up)(PetscErrorCode, const char**, Character**),
                           int code) {
  const char* kind = nullptr;
  Character* detail = nullptr;
  look_up(static_cast<PetscErrorCode>(code), &kind, &detail);
  return fmt::format("PETSc: {}. {}", kind == nullptr ? "error" : kind,
                     detail == nullptr ? "" : detail);
}

/// Every solve would otherwise search the options for a dozen viewers.
void stop_looking_for_viewers() {
  check_petsc(PetscOptionsClear(nullptr));
#if PETSC_VERSION_GE(3, 22, 0)
  check_petsc(PetscOptionsPushCreateViewerOff(PETSC_TRUE));
#else
  check_petsc(PetscOptionsPushGetViewerOff(PETSC_TRUE));
#endif
}

}  // namespace

bool has_launcher() {
  const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
  constexpr std::array ranks{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_ID"};
  if (std::ranges::none_of(ranks, is_set)) return false;
  // A job of one rank needs no MPI, and can then run any number of commands. SLURM's count is
  // that of MPI only where SLURM itself started the ranks.
  for (const char* count : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (is_set(count)) return std::string_view(std::getenv(count)) != "1";
  }
  const char* job = std::getenv("PMIX_NAMESPACE");
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return job == nullptr || tasks == nullptr || !std::string_view(job).starts_with("slurm.") ||
         std::string_view(tasks) != "1";
}

void set_petsc_options(const std::vector<std::string>& options) {
  petsc_arguments = options;
  options_given = !options.empty();
}

bool has_petsc_options() { return options_given; }

std::string shaping_petsc_options() {
  const auto has_any = [](const std::string& option, std::initializer_list<const char*> parts) {
    return std::ranges::any_of(
        parts, [&](const char* part) { return option.find(part) != std::string::npos; });
  };
  std::string line;
  bool shapes = false;
  for (const std::string& word : petsc_arguments) {
    if (word.size() > 1 && word[0] == '-' &&
        std::isalpha(static_cast<unsigned char>(word[1])) != 0) {
      shapes = has_any(word, {"-snes_", "-ksp_", "-pc_", "-mat_", "-options_file"}) &&
               !has_any(word, {"_monitor", "_view", "_reason"});
    }
    if (shapes) line += (line.empty() ? "" : " ") + word;
  }
  return line;
}

void require_petsc() {
  if (petsc_running) return;
  int mpi_running = 0;
  MPI_Initialized(&mpi_running);
  std::optional<LoneEnvironment> alone;
  if (mpi_running == 0) alone.emplace();
  // Each rank solves alone, so that starting and ending PETSc waits for no other rank.
  if (mpi_running != 0) PETSC_COMM_WORLD = MPI_COMM_SELF;

  // The sweep has its own signal handlers. Options that are meant for another program, in the
  // environment or in a forgotten ~/.petscrc, must not change results.
  unsetenv("PETSC_OPTIONS");
  unsetenv("PETSC_OPTIONS_YAML");
  petsc_arguments.insert(petsc_arguments.begin(),
                         {"oscmap", "-no_signal_handler", "-skip_petscrc"});
  static std::vector<char*> pointers;  // PETSc keeps them.
  pointers.reserve(petsc_arguments.size() + 1);
  for (std::string& argument : petsc_arguments) pointers.push_back(argument.data());
  int count = static_cast<int>(pointers.size());
  pointers.push_back(nullptr);
  char** arguments = pointers.data();
  check_petsc(PetscInitialize(&count, &arguments, nullptr, nullptr));
  petsc_running = true;
  check_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  if (!options_given) stop_looking_for_viewers();
  if (mpi_running == 0) std::atexit(finish_petsc);
}

void finish_petsc() {
  if (!petsc_running) return;
  petsc_running = false;
  for (const std::string& word : petsc_arguments) {
    const bool of_solver = word.starts_with("-snes_") || word.starts_with("-ksp_") ||
                           word.starts_with("-pc_") || word.starts_with("-ts_");
    PetscBool used = PETSC_TRUE;
    if (of_solver) PetscOptionsUsed(nullptr, word.c_str() + 1, &used);
    if (used == PETSC_FALSE)
      std::fprintf(stderr, "warning: PETSc's option %s had no effect\n", word.c_str());
  }
  PetscFinalize();
}

void check_petsc(int code) {
  if (code == 0) return;
  throw std::runtime_error(describe_error(&PetscErrorMessage, code));
}

std::string petsc_version() {
  return fmt::format("{}.{}.{}", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR);
}

}  // namespace oscmap
