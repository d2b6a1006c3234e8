#include "sweep/task_queue.hpp"

#include <numbers>
#include <numeric>

namespace oscmap {
namespace {

/// Steps of this length visit every number below `count` once, evenly spread at every stage.
std::int64_t golden_stride(std::int64_t count) {
  auto stride = static_cast<std::int64_t>(static_cast<double>(count) / std::numbers::phi);
  while (std::gcd(stride, count) != 1) ++stride;
  return stride;
}

}  // namespace

TaskQueue::TaskQueue(const ResultLayout& layout, const CheckpointIndex& done)
    : layout_(layout), done_(done), stride_(golden_stride(layout.tiles().tile_count())) {}

std::optional<StoredRecord> TaskQueue::take() {
  while (position_ < layout_.task_count()) {
    const std::int64_t position = position_++;
    const std::int64_t task =
        layout_.is_tile(position) ? position * stride_ % layout_.tiles().tile_count() : position;
    if (!layout_.owns(task)) continue;
    const StoredRecord record = done_.find(task).value_or(StoredRecord{{.task = task}});
    if (record.info.done < layout_.task_size(task)) return record;
  }
  return std::nullopt;
}

}  // namespace oscmap
