#pragma once

#include <functional>

#include "sweep/shared_jobs.hpp"

namespace oscmap::cli {

/// Runs `prepare` on every rank. If it throws on any, the first rank throws that error and the
/// others get false: the error is told once, and no rank waits for one that has left.
inline bool prepare_on_all_ranks(const Ranks& ranks, const std::function<void()>& prepare) {
  const auto tell_others = [&](bool ready) {
    for (int rank = 1; rank < ranks.count(); ++rank) ranks.send(rank, ready);
  };
  try {
    share_jobs(ranks, ranks.count(), [&](int /*job*/) {
      prepare();
      return std::vector<double>();
    });
  } catch (...) {
    tell_others(false);
    throw;
  }
  if (!ranks.is_first()) return ranks.wait().head<bool>();
  tell_others(true);
  return true;
}

}  // namespace oscmap::cli
