#include "sweep/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "results/datasets.hpp"

namespace oscmap {

std::string describe_share(const Tally& tally) {
  const auto share = [](std::int64_t done, std::int64_t all, std::string_view what) {
    return fmt::format("{}{} {}{}", done == all ? "" : fmt::format("{} of ", done), all, what,
                       all == 1 ? "" : "s");
  };
  std::string points = share(tally.points_done, tally.points, "point");
  if (tally.lines == 0) return points;
  return points + " and " + share(tally.lines_done, tally.lines, "boundary line");
}

std::string regime_summary(const ModelDescription& model, const Tally& tally) {
  std::string text;
  for (std::size_t regime = 0; regime < regime_names.size(); ++regime) {
    const std::int64_t count = tally.regimes[regime];
    if (count == 0) continue;
    text += fmt::format("  {:<18} {:>10} {:6.1f}%\n", regime_names[regime], count,
                        100 * static_cast<double>(count) / static_cast<double>(tally.points));
  }
  if (tally.beyond_validity > 0) {
    std::vector<std::string> excesses;
    for (const DatasetInfo& dataset : dataset_table(model, {}).datasets) {
      if (dataset.valid_up_to == infinity) continue;
      excesses.push_back(fmt::format("{} above {}", dataset.name, dataset.valid_up_to));
    }
    text +=
        fmt::format("Points with {}, where real equipment saturates and the model does not: {}\n",
                    fmt::join(excesses, " or "), tally.beyond_validity);
  }
  const auto count_of = [&](Regime regime) { return tally.regimes[static_cast<int>(regime)]; };
  if (count_of(Regime::undetermined) + count_of(Regime::invalid) > 0) {
    text += "'oscmap solve' with --set tells why a point is undetermined or invalid.\n";
  }
  return text;
}

}  // namespace oscmap
