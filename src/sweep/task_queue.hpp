#pragma once

#include <optional>

#include "results/checkpoint.hpp"

namespace oscmap {

/// The tasks that a run still has to do: tiles, then lines. Tiles come scattered over the grid, so
/// that those done are a fair sample for the time estimate, and a partial map shows all regions.
class TaskQueue {
 public:
  TaskQueue(const ResultLayout& layout, const CheckpointIndex& done);

  /// With what earlier runs did of it.
  std::optional<StoredRecord> take();

 private:
  const ResultLayout& layout_;
  const CheckpointIndex& done_;
  std::int64_t stride_;
  std::int64_t position_ = 0;
};

}  // namespace oscmap
