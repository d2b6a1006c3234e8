#pragma once

#include "model/equations/graph/tape.hpp"
#include "model/equations/system.hpp"

namespace oscmap::equations {

/// A typed model as tapes. It never changes, and all copies of the model share it. An `int` called
/// a slot is the register of a constant.
struct Program {
  struct Derived {
    int parameter;
    std::optional<int> replaced_by;
    bool replacer_is_given;  ///< It then counts for more than the default of `parameter`.
    Tape formula;
  };
  struct State {
    std::string equation;
    std::optional<int> scale_slot;
  };
  struct Limit {
    int lower_slot, upper_slot;
    bool saturates;
    std::optional<int> clamp;
  };

  ModelDescription description;
  std::vector<State> states;
  std::vector<Limit> limits;
  std::vector<int> lag_slots;
  std::vector<std::pair<int, std::string>> requirements;
  Names collapse_words;
  int frame_slot = 0;
  std::vector<int> used_parameters;
  std::set<std::string> left_out;
  bool per_unit = false, terminal_may_vary = false, rests_at_limits = true;

  /// These run once for each point. Their inputs are the parameters, and their constants `numbers`.
  std::vector<Derived> derived;
  Tape constants;
  std::vector<double> numbers;
  int folding_registers = 0;

  /// For one state. The inputs are the states, and then the injections.
  Tape field, evaluate, collapse, start;
  /// The rates, and their Jacobian by the states and the terminal's voltage, through the limits.
  Tape balance;
  /// For eight samples, as `Model` has them.
  Tape demands, rates, signals, rate_jacobian, full_jacobian;
  /// With the limits acting: the rates and then the demands; and the terminal's rates at zero
  /// volts.
  Tape limited_rates, open_rates;
  /// Of a device, with the row and the column of each entry.
  Tape split_jacobian;
  std::vector<std::pair<int, int>> split_pattern;
  int constant_count = 0, registers = 0;
};

/// Throws `TooLarge`.
Program write_program(System& system, const ModelRequest& request);

}  // namespace oscmap::equations
