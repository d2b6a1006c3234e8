#pragma once

#include <optional>
#include <string>
#include <vector>

#include "results/layout.hpp"
#include "sweep/protocol.hpp"

namespace oscmap {

/// From this many ranks on the first solves nothing: one slow point of its own would keep the
/// others waiting for longer than its help is worth.
inline constexpr int many_ranks = 64;

struct SweepRequest {
  std::string study;
  std::vector<std::string> overrides;
  std::string output;
  std::optional<Part> part;
  std::optional<int> tile_points;
  bool force = false;
  double time_limit = infinity;  ///< In seconds.
  double checkpoint_seconds = 10;
  bool coordinate_only = false;  ///< As with `many_ranks`.
  bool quiet = false;            ///< No progress.
};

/// Runs or resumes a sweep, alone or as one of a launcher's ranks; once in a program. All ranks
/// return the same. The first prints progress, errors and the summary.
SweepEnd run_sweep(const SweepRequest& request);

/// Reads "3/8". Throws `InputError`.
Part parse_part(const std::string& text);
/// Reads seconds, or "MM:SS", "HH:MM:SS" or "D-HH:MM:SS" as SLURM prints them. Throws `InputError`.
double parse_time_limit(const std::string& text);

}  // namespace oscmap
