#pragma once

#include "sweep/ranks.hpp"
#include "sweep/sweep.hpp"

namespace oscmap {

/// The whole sweep as any rank but the first sees it. It takes the study from the checkpoint, so
/// all ranks solve the same one even if its file is edited meanwhile.
SweepEnd run_worker(const Ranks& ranks, const SweepRequest& request);

}  // namespace oscmap
