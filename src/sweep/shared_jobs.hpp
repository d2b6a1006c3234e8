#pragma once

#include <functional>
#include <vector>

#include "sweep/ranks.hpp"

namespace oscmap {

/// Runs jobs 0 to `count` − 1, dealt out to the ranks in turn. Every rank calls it. The first rank
/// gets all results in order, and the others none; if a job throws, the first rank throws.
std::vector<std::vector<double>> share_jobs(const Ranks& ranks, int count,
                                            const std::function<std::vector<double>(int)>& job);

}  // namespace oscmap
