#include "results/record.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace oscmap {

std::uint64_t checksum_of(std::span<const std::byte> bytes) {
  return XXH3_64bits(bytes.data(), bytes.size());
}

Tally tally_of(const ResultLayout& layout, std::span<const RecordInfo> records) {
  Tally tally;
  for (std::int64_t task = 0; task < layout.task_count(); ++task) {
    if (layout.owns(task))
      (layout.is_tile(task) ? tally.points : tally.lines) += layout.task_size(task);
  }
  for (const RecordInfo& record : records) {
    (layout.is_tile(record.task) ? tally.points_done : tally.lines_done) += record.done;
    for (std::size_t regime = 0; regime < tally.regimes.size(); ++regime) {
      tally.regimes[regime] += record.regimes[regime];
    }
    tally.beyond_validity += record.beyond_validity;
  }
  tally.regimes[static_cast<int>(Regime::unsolved)] += tally.points - tally.points_done;
  return tally;
}

}  // namespace oscmap
