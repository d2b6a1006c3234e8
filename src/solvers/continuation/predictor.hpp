#pragma once

#include <array>
#include <vector>

#include "solvers/balance/orbit.hpp"
#include "solvers/continuation/local_fit.hpp"

namespace oscmap {

/// Guesses the orbit at the next point from those at the last few. Where they lie on one line with
/// it in parameter space, the guess is a polynomial through them. Where they are scattered around
/// it, the guess is a local fit. Otherwise it is the last orbit.
class Predictor {
 public:
  bool empty() const { return count_ == 0; }
  void clear() { count_ = 0; }
  /// Gives the first orbit of a branch the time origin that all its guesses will have.
  void begin(const Model& model, Orbit& orbit);
  void record(const Model& model, const Orbit& orbit);
  /// Not for an empty predictor. Valid until the next call.
  const Orbit& predict(const Model& model);

 private:
  static constexpr int depth = 3;  // Along a line.
  struct Entry {
    Parameters parameters;
    Orbit orbit;
  };

  int place_on_line(const Parameters& next, std::array<double, depth>& places) const;

  bool is_scattered(const Parameters& next) const;
  void align(Orbit& orbit) const;
  void fit_to_neighbours(const Parameters& next);
  /// The newest has the age 0.
  const Entry& entry(int age) const { return entries_[(newest_ + age) % entries_.size()]; }

  std::vector<Entry> entries_;  // A ring.
  std::size_t newest_ = 0;
  int count_ = 0;
  int count_at_order_ = 0;  // The newest entries that have one order.
  // All entries take their time origin from this state's first harmonic.
  int anchor_ = 0;
  Orbit guess_;
  LocalFit fit_;
  std::vector<const Parameters*> neighbours_;
};

}  // namespace oscmap
