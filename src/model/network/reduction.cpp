#include "model/network/reduction.hpp"

#include <algorithm>

#include "model/network/elimination.hpp"

namespace oscmap {
namespace {

bool has(const std::vector<int>& list, int value) {
  return std::ranges::find(list, value) != list.end();
}

/// The tableau's columns are the unknowns, their rates, and the drives. All are scaled.
class Reduction {
 public:
  Reduction(const Circuit& circuit, const CircuitEquations& equations)
      : circuit_(circuit),
        equations_(equations),
        size_(equations.size()),
        first_terminal_(size_ - equations.first_test_voltage()),
        drives_(static_cast<int>(equations.drive.cols())),
        all_(size_, 2 * size_ + drives_) {
    all_ << equations.stiffness * equations.scales.asDiagonal(),
        -circuit.omega * equations.mass * equations.scales.asDiagonal(), equations.drive;
    for (int unknown = 0; unknown < size_; ++unknown)
      (equations.mass.col(unknown).isZero(0) ? algebraic_ : differential_).push_back(unknown);
  }

  Outcome<ReducedCircuit> run(const std::vector<int>* kept) {
    find_constraints(kept);
    const Outcome<void> chosen = choose_states(kept);
    if (!chosen) return chosen.failure();
    const Outcome<void> solved = solve();
    if (!solved) return solved.failure();
    read_solution();
    return std::move(result_);
  }

 private:
  /// Devices' currents stay states, and so do a scan's and a capacitor's own, if they can.
  int rank_of(int unknown) const {
    constexpr int bus_rank = 10;
    const auto [kind, index, place] = equations_.owner(unknown);
    if (kind == UnknownOwner::Kind::terminal) return bus_rank + 2;
    if (kind == UnknownOwner::Kind::bus) return bus_rank;
    return place < 2 ? circuit_.branches[index].rank : bus_rank - 1;
  }

  void find_constraints(const std::vector<int>* kept) {
    std::vector<int> order = differential_;
    std::ranges::stable_sort(order, {}, [&](int unknown) {
      const bool is_kept = unknown >= first_terminal_ || (kept != nullptr && has(*kept, unknown));
      return std::pair(is_kept, rank_of(unknown));
    });
    order.insert(order.begin(), algebraic_.begin(), algebraic_.end());
    solved_ = all_(algebraic_, Eigen::all);
    row_of_ = eliminate(solved_, order);
  }

  Outcome<void> choose_states(const std::vector<int>* kept) {
    std::vector<int>& states = result_.states;
    if (kept != nullptr) states = *kept;
    for (const int unknown : differential_) {
      if (unknown >= first_terminal_ || row_of_[unknown] >= 0 || has(states, unknown)) continue;
      if (kept == nullptr) {
        states.push_back(unknown);
        continue;
      }
      // A state that has lost its inductance makes room for the current that followed from it.
      const auto idle = std::ranges::find_if(states, [&](int k) { return has(algebraic_, k); });
      if (idle == states.end()) {
        return Failure{"these values would add a state to " + owner(unknown) +
                       "; name the parameter that is changed in the study"};
      }
      *idle = unknown;
    }
    return {};
  }

  bool is_state(int unknown) const {
    return unknown >= first_terminal_ || has(result_.states, unknown);
  }

  Outcome<void> solve() {
    Tableau system = Tableau::Zero(2 * static_cast<Eigen::Index>(size_), all_.cols());
    std::vector<int> columns;
    int rows = 0;
    for (int unknown = 0; unknown < size_; ++unknown) {
      const bool is_algebraic = has(algebraic_, unknown);
      if (is_algebraic && row_of_[unknown] < 0) columns.push_back(unknown);
      if (!is_algebraic) system.row(rows++) = all_.row(unknown);
      if (row_of_[unknown] < 0) continue;
      const auto solved = solved_.row(row_of_[unknown]);
      const bool is_defined = is_algebraic || !is_state(unknown);
      if (is_defined) {
        system.row(rows++) = solved;
        columns.insert(columns.begin(), unknown);
      }
      if (is_algebraic) continue;
      if (!is_defined) system.row(rows) = circuit_.decay_rate / circuit_.omega * solved;
      system.row(rows++).segment(size_, size_) = solved.head(size_);
      note_differentiated_tests(solved.tail(drives_));
    }
    // Each rate has its own equation, which leaves the constraints for the voltages.
    for (const int unknown : differential_) columns.insert(columns.begin(), size_ + unknown);
    solved_ = system.topRows(rows);
    row_of_ = eliminate(solved_, columns);
    for (const int column : columns) {
      if (row_of_[column] >= 0) continue;
      const int unknown = column % size_;
      return Failure{equations_.owner(unknown).kind == UnknownOwner::Kind::bus
                         ? "nothing sets the voltage of the bus " + owner(unknown)
                         : owner(unknown) + " closes a loop that has no impedance"};
    }
    return {};
  }

  /// A test voltage across a capacitor would act through its rate, which no model has.
  void note_differentiated_tests(const Vector& drives) {
    for (int drive = equations_.first_test_voltage(); drive < drives_ - 1; ++drive) {
      if (drives[drive] != 0) undefined_drives_.push_back(drive);
    }
  }

  void read_solution() {
    std::vector<int> given = result_.states;
    for (int unknown = first_terminal_; unknown < size_; ++unknown) given.push_back(unknown);
    const int count = static_cast<int>(given.size());
    const auto solution_for = [&](int column, double scale) {
      Vector row(count + drives_);
      const auto solved = solved_.row(row_of_[column]);
      for (int index = 0; index < count; ++index) {
        const bool is_idle = row_of_[given[index]] >= 0;
        row[index] = is_idle ? 0 : -scale * solved[given[index]] / equations_.scales[given[index]];
      }
      row.tail(drives_) = -scale * solved.tail(drives_);
      return row;
    };
    result_.unknowns = Matrix::Zero(size_, count + drives_);
    result_.rates = Matrix::Zero(std::ssize(result_.states), count + drives_);
    for (int index = 0; index < count; ++index) result_.unknowns(given[index], index) = 1;
    for (int unknown = 0; unknown < size_; ++unknown) {
      if (row_of_[unknown] >= 0)
        result_.unknowns.row(unknown) = solution_for(unknown, equations_.scales[unknown]);
    }
    for (int index = 0; index < std::ssize(result_.states); ++index) {
      const int unknown = result_.states[index];
      if (has(algebraic_, unknown)) {
        // It follows the value that it would have, in case an event makes it a state again.
        result_.rates.row(index) = circuit_.decay_rate * result_.unknowns.row(unknown);
        result_.rates(index, index) = -circuit_.decay_rate;
      } else {
        result_.rates.row(index) =
            solution_for(size_ + unknown, circuit_.omega * equations_.scales[unknown]);
      }
    }
    for (const int drive : undefined_drives_)
      result_.unknowns.col(count + drive).setConstant(not_a_number);
  }

  std::string owner(int unknown) const {
    return "'" + name_of(circuit_, equations_.owner(unknown)) + "'";
  }

  const Circuit& circuit_;
  const CircuitEquations& equations_;
  int size_, first_terminal_, drives_;
  std::vector<int> algebraic_, differential_, row_of_, undefined_drives_;
  Tableau all_, solved_;
  ReducedCircuit result_;
};

}  // namespace

Outcome<ReducedCircuit> reduce(const Circuit& circuit, const CircuitEquations& equations,
                               const std::vector<int>* states) {
  return Reduction(circuit, equations).run(states);
}

}  // namespace oscmap
