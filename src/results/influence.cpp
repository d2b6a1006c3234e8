#include "results/influence.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "results/netcdf.hpp"

namespace oscmap {
namespace {

// The charts use the same bins, in postprocess/oscmap/statistics.py.
constexpr int most_bins = 32;
/// A larger result is judged by as many of its tiles as hold this many points.
constexpr std::int64_t most_points_read = 1 << 22;
/// A response whose spread is below this share of its size differs by the solver's error alone.
constexpr double least_spread = 1e-9;

/// Sums over the points of one bin, of a response with one or several components.
struct Moments {
  double count = 0;
  double squares = 0;
  std::array<double, regime_names.size()> sums{};

  void add(int component, double value) {
    ++count;
    squares += value * value;
    sums[component] += value;
  }
  /// The sum of the squared distances from the mean.
  double scatter() const {
    double scatter = squares;
    for (const double sum : sums) scatter -= sum * sum / std::max(count, 1.0);
    return scatter;
  }
};

struct Factor {
  std::string name;
  std::size_t axis;
  std::vector<int> bins;  ///< Of each position on the axis.
};

struct Response {
  std::string name;
  std::string dataset;
  double origin = not_a_number;  ///< The first value, which keeps the sums small.
  Moments all;
  std::vector<std::array<Moments, most_bins>> binned;  ///< For each factor.

  bool varies() const {
    return all.scatter() > std::pow(least_spread * origin, 2) * all.count && all.count > 2;
  }
};

std::vector<Factor> factors_of(const Grid& grid) {
  const auto bins = std::clamp<std::int64_t>(std::lround(std::sqrt(grid.size()) / 2), 2, most_bins);
  std::vector<Factor> factors;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    for (const Coordinate& moved : grid.axes[axis].coordinates) {
      std::vector<double> ascending = moved.values;
      std::ranges::sort(ascending);
      Factor& factor = factors.emplace_back(Factor{moved.name, axis});
      for (const double value : moved.values) {
        // By the middle one of equal values, so that even a rare value has a bin of its own.
        const auto [first, end] = std::equal_range(ascending.begin(), ascending.end(), value);
        const auto twice_middle = (first - ascending.begin()) + (end - ascending.begin());
        factor.bins.push_back(static_cast<int>(twice_middle * bins / (2 * std::ssize(ascending))));
      }
    }
  }
  return factors;
}

void add_tile(const std::vector<double>& values, const Box& box, const std::vector<Factor>& factors,
              Response& response) {
  Shape position = box.start;
  for (std::size_t offset = 0; offset < values.size(); ++offset) {
    for (std::size_t axis = position.size(), rest = offset; axis-- > 0; rest /= box.count[axis]) {
      position[axis] = box.start[axis] + static_cast<std::int64_t>(rest % box.count[axis]);
    }
    const double value = values[offset];
    const bool is_regime = response.name == "regime";
    if (!std::isfinite(value) || (is_regime && !(value > 0 && value < regime_names.size())))
      continue;
    if (std::isnan(response.origin)) response.origin = value;
    // A regime counts as one component for each of its values, which is 1 or 0.
    const int component = is_regime ? static_cast<int>(value) : 0;
    const double size = is_regime ? 1 : value - response.origin;
    response.all.add(component, size);
    for (auto bins = response.binned.begin(); const Factor& factor : factors) {
      (*bins++)[factor.bins[position[factor.axis]]].add(component, size);
    }
  }
}

double explained_share(const Moments& all, std::span<const Moments> bins) {
  double within = 0;
  double freedom = all.count;
  for (const Moments& bin : bins) {
    within += bin.scatter();
    if (bin.count > 0) --freedom;
  }
  if (freedom <= 0) return 0;
  return std::clamp(1 - within / freedom / (all.scatter() / (all.count - 1)), 0.0, 1.0);
}

}  // namespace

Ranking rank_parameters(const ResultLayout& layout, const Path& path) {
  const Study& study = layout.study();
  const std::vector<Factor> factors = factors_of(study.grid);
  Ranking ranking;
  for (const Factor& factor : factors) ranking.influences.push_back({factor.name});
  const std::string main = study.description.signals[study.description.main_signal].name;
  const netcdf::Group root = netcdf::open(path);
  const std::int64_t tiles = layout.tiles().tile_count();
  const std::int64_t taken = std::min(tiles, most_points_read / volume(layout.plan().tile));
  for (Response response :
       {Response{"regime", "regime"}, Response{"damping", "operating_point_growth_rate"},
        Response{"amplitude", main + "_dominant"}}) {
    if (!root.has(response.dataset)) continue;
    response.binned.resize(factors.size());
    const netcdf::Variable variable = root.variable(response.dataset);
    for (std::int64_t step = 0; step < taken; ++step) {
      const Box box = layout.box(step * prime_stride % tiles);
      add_tile(variable.read(box.start, box.count), box, factors, response);
    }
    if (!response.varies()) continue;
    ranking.responses.push_back(response.name);
    for (auto bins = response.binned.begin(); Influence & influence : ranking.influences) {
      influence.shares.push_back(explained_share(response.all, *bins++));
    }
  }
  std::ranges::stable_sort(ranking.influences, std::greater(), &Influence::shares);
  return ranking;
}

}  // namespace oscmap
