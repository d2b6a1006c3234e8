#include "results/boundary_table.hpp"

#include <algorithm>

namespace oscmap {

const std::vector<BoundaryDataset>& boundary_datasets() {
  static const std::vector<BoundaryDataset> table{
      {"hopf", "where the operating point gains or loses its damping", &Boundaries::hopf},
      {"limiter_onset", "where the oscillation first touches a limit", &Boundaries::limiter_onset},
      {"period_doubling", "where a Floquet multiplier passes -1", &Boundaries::period_doubling},
      {"fold", "where the branch of oscillations turns back", &Boundaries::fold},
      {"torus", "where a pair of Floquet multipliers passes the unit circle", &Boundaries::torus},
      {"hopf_is_hard", "whether the Hopf point is subcritical", nullptr}};
  return table;
}

RecordView record_lines(std::int64_t task, std::span<const Boundaries> lines, Bytes& payload) {
  const auto found = [](const BoundaryDataset& dataset, const Boundaries& line) {
    if (dataset.values != nullptr) return line.*dataset.values;
    return std::vector<double>(line.hopf_is_hard.begin(), line.hopf_is_hard.end());
  };
  std::size_t extent = 1;
  for (const BoundaryDataset& dataset : boundary_datasets()) {
    for (const Boundaries& line : lines) extent = std::max(extent, found(dataset, line).size());
  }
  payload.clear();
  for (const BoundaryDataset& dataset : boundary_datasets()) {
    for (const Boundaries& line : lines) {
      std::vector<double> values = found(dataset, line);
      values.resize(extent, dataset.values != nullptr ? not_a_number : -1);
      const auto bytes = std::as_bytes(std::span(values));
      payload.insert(payload.end(), bytes.begin(), bytes.end());
    }
  }
  return {{.task = task,
           .done = static_cast<int>(lines.size()),
           .extent = static_cast<int>(extent),
           .size = payload.size(),
           .checksum = checksum_of(payload)},
          payload};
}

}  // namespace oscmap
