#pragma once

#include <deque>
#include <optional>

#include "model/operating_point.hpp"
#include "point/point_result.hpp"
#include "solvers/continuation/orbit_solver.hpp"

namespace oscmap {

/// The orbits that have been found at one point, each once.
class OrbitCatalogue {
 public:
  struct Entry {
    SolvedOrbit solved;
    Matrix monodromy;
    int branch = 0;
    bool doubling_tried = false;
    std::optional<int> doubled;
  };

  explicit OrbitCatalogue(Accuracy accuracy);

  /// Empties the catalogue for a new point. Both arguments must outlive its use there.
  void begin(const Model& model, const OperatingPoint& point);

  bool has_fixed_order() const { return has_fixed_order_; }
  int size() const { return static_cast<int>(entries_.size()); }
  const Entry& operator[](int index) const { return entries_[index]; }

  /// These return the orbit's index. With no `branch`, a new orbit is on a detached one.
  int add(const SolvedOrbit& solved, const Matrix& monodromy, std::optional<int> branch);
  std::optional<int> find(const Orbit& orbit, double tolerance, std::optional<int> branch);
  std::optional<int> polish(const Orbit& guess, std::optional<int> branch = {});
  /// The same for the orbit that `state`, at the time origin of `guess`, lies near.
  std::optional<int> polish_by_shooting(const Orbit& guess, const Vector& state);

  /// The orbit of twice the period that branches off one with a multiplier below −1.
  std::optional<int> doubling_of(int index);
  /// Adds the doublings of all its orbits, and theirs, up to four cycles, where they are near.
  void follow_doublings();
  /// Numbers each doubled orbit after its parent, whichever of them was found first.
  void number_branches();

 private:
  std::optional<int> find(const SolvedOrbit& solved, std::optional<int> branch);
  Orbit doubled_guess(const Entry& parent, Complex multiplier, double size) const;

  double tolerance_;
  bool has_fixed_order_;
  OrbitSolver solver_;
  const Model* model_ = nullptr;
  const OperatingPoint* point_ = nullptr;
  std::deque<Entry> entries_;
};

}  // namespace oscmap
