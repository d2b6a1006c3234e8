#include "model/equations/program.hpp"

#include <algorithm>

#include "model/equations/graph/derivatives.hpp"
#include "model/equations/per_unit.hpp"

namespace oscmap::equations {
namespace {

using Outputs = std::vector<TapeWriter::Output>;

Nodes followed_by(Nodes first, const Nodes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Appends the entries that are not always 0, column by column from `first`.
void add_matrix(const std::vector<Gradient>& rows, int first, Outputs& outputs) {
  const int height = static_cast<int>(rows.size());
  for (int row = 0; row < height; ++row) {
    for (const auto [column, value] : rows[row])
      outputs.push_back({first + column * height + row, value});
  }
}

class ProgramWriter {
 public:
  ProgramWriter(System& system, Program& program)
      : system_(system),
        graph_(*system.graph),
        program_(program),
        model_(system.description),
        states_(static_cast<int>(system.states.size())),
        first_channel_(states_ + static_cast<int>(model_.limits.size())),
        sampled_rates_(system.of_states(&System::State::sampled_rate)),
        tapes_(graph_, TapeWriter::Constants::folded) {
    for (const Node node : system.listed_limits) {
      limit_places_.emplace(graph_[node].index, static_cast<int>(limit_places_.size()));
      demands_.push_back(graph_[node].operands[0]);
    }
  }

  void write_one_state_tapes() {
    const ColumnOf state_only = by_index_of(Op::state);
    const ColumnOf any_input = [&](const Term& term) {
      return term.op == Op::injection ? std::optional(states_ + term.index) : state_only(term);
    };
    const ColumnOf state_or_bus = [&](const Term& term) {
      return term.op == Op::injection && !is_bus(term) ? std::nullopt : any_input(term);
    };
    const Nodes rates = system_.of_states(&System::State::rate);
    program_.field = tapes_.write(rates, {state_only, limit_places_});

    // Limits and clamps write their own demands as they act.
    Outputs outputs;
    for (int row = 0; row < states_; ++row) outputs.push_back({row, rates[row]});
    for (int channel = 0; channel < model_.channel_count; ++channel) {
      outputs.push_back({first_channel_ + channel, system_.channels[channel]});
    }
    Nodes clamped;
    for (const System::Clamp& clamp : system_.clamps) clamped.push_back(clamp.output);
    program_.evaluate = tapes_.write(outputs, {any_input, limit_places_}, clamped);

    outputs.resize(states_);
    for (int row = 0; row < states_; ++row) outputs[row].node = sampled_rates_[row];
    add_matrix(differentiate(graph_, sampled_rates_, state_or_bus), states_, outputs);
    program_.balance = tapes_.write(outputs, {state_or_bus, limit_places_});

    Nodes tests;
    for (const auto& [test, words] : system_.collapse) {
      tests.push_back(test);
      program_.collapse_words.push_back(words);
    }
    program_.collapse = tapes_.write(tests, {state_only});
    program_.start = tapes_.write(starts(), {state_or_bus});
  }

  void write_sample_tapes() {
    const ColumnOf own_input = [&](const Term& term) -> std::optional<int> {
      if (term.op == Op::limit) return states_ + limit_places_.at(term.index);
      return term.op == Op::state ? std::optional(term.index) : std::nullopt;
    };
    const ColumnOf any_input = [&](const Term& term) {
      return term.op == Op::injection ? std::optional(first_channel_ + term.index)
                                      : own_input(term);
    };
    const TapeWriter::Wiring wiring{
        [&](const Term& term) { return is_bus(term) ? any_input(term) : own_input(term); }};
    program_.demands = tapes_.write(demands_, wiring);
    program_.rates = tapes_.write(sampled_rates_, wiring);
    program_.signals = tapes_.write(system_.channels, wiring);
    const auto jacobian = [&](const Nodes& rows, const ColumnOf& columns) {
      Outputs entries;
      add_matrix(differentiate(graph_, rows, columns), 0, entries);
      return tapes_.write(entries, wiring);
    };
    const Nodes rows = followed_by(sampled_rates_, demands_);
    const TapeWriter::Wiring through_limits{[&](const Term& term) {
      return term.op == Op::limit ? std::nullopt : wiring.input_of(term);
    }};
    program_.limited_rates = tapes_.write(rows, through_limits);
    if (model_.terminal) {
      const int current = model_.terminal->current;
      program_.open_rates =
          tapes_.write(Outputs{{current, rows[current]}, {current + 1, rows[current + 1]}},
                       {by_index_of(Op::state)});
      write_split_jacobian(rows, wiring);
    }
    program_.rate_jacobian = jacobian(rows, own_input);
    program_.full_jacobian = jacobian(followed_by(rows, system_.channels), any_input);
  }

  void place_constants() {
    for (const System::State& state : system_.states) {
      const auto scale =
          state.scale == no_node ? std::nullopt : std::optional(tapes_.constant(state.scale));
      program_.states.push_back({state.equation, scale});
    }
    for (const Node node : system_.listed_limits) {
      const Term& limit = graph_[node];
      program_.limits.push_back({tapes_.constant(limit.operands[1]),
                                 tapes_.constant(limit.operands[2]),
                                 system_.limits[limit.index].saturates});
    }
    for (int clamp = 0; clamp < std::ssize(system_.clamps); ++clamp) {
      program_.limits[model_.clamps[clamp].limit].clamp = clamp;
      program_.lag_slots.push_back(tapes_.constant(system_.clamps[clamp].lag));
    }
    for (const auto& [holds, words] : system_.requirements) {
      program_.requirements.emplace_back(tapes_.constant(holds), words);
    }
    program_.frame_slot = tapes_.constant(system_.frame_frequency);
    program_.constant_count = static_cast<int>(tapes_.constants().size());
    program_.registers = tapes_.temporaries();
  }

  void write_parameter_tapes(const ModelRequest& request) {
    TapeWriter folding(graph_, TapeWriter::Constants::numbers);
    const TapeWriter::Wiring wiring{by_index_of(Op::parameter)};
    program_.constants = folding.write(tapes_.constants(), wiring);
    for (const Derivation& one : system_.derivations) {
      const std::string replacer = one.replaced_by ? model_.parameters[*one.replaced_by].name : "";
      const std::set<std::string>& given = request.given_parameters;
      const bool is_given = given.contains(replacer) || given.contains(si_twin_name(replacer)) ||
                            replacer == si_twin_name(model_.parameters[one.parameter].name);
      program_.derived.push_back(
          {one.parameter, one.replaced_by, is_given, folding.write(Nodes{one.value}, wiring)});
    }
    for (const Node node : folding.constants()) program_.numbers.push_back(graph_[node].value);
    program_.folding_registers = folding.temporaries();
    const Nodes acting = followed_by(followed_by(sampled_rates_, system_.channels),
                                     system_.of_states(&System::State::scale));
    for (const int leaf : graph_.indices_reached(acting, Op::parameter)) {
      program_.used_parameters.push_back(leaf % static_cast<int>(model_.parameters.size()));
    }
  }

 private:
  bool is_bus(const Term& term) const {
    return term.op == Op::injection && model_.terminal && term.index - model_.terminal->voltage < 2;
  }

  void write_split_jacobian(const Nodes& rows, const TapeWriter::Wiring& wiring) {
    const std::vector<Gradient> gradients = differentiate(graph_, rows, wiring.input_of);
    Nodes entries;
    for (int row = 0; row < std::ssize(gradients); ++row) {
      for (const auto [column, value] : gradients[row]) {
        program_.split_pattern.emplace_back(row, column);
        entries.push_back(value);
      }
    }
    program_.split_jacobian = tapes_.write(entries, wiring);
  }

  /// A start may use those of other states. A state that has none is an input.
  Nodes starts() {
    std::unordered_map<Node, Node> given;
    Nodes leaves;
    for (int index = 0; index < states_; ++index) {
      leaves.push_back(graph_.leaf(Op::state, index));
      if (system_.states[index].start != no_node)
        given[leaves.back()] = system_.states[index].start;
    }
    Substitution at_start(graph_, std::move(given));
    for (Node& node : leaves) node = at_start(node);
    return leaves;
  }

  System& system_;
  Graph& graph_;
  Program& program_;
  const ModelDescription& model_;
  int states_, first_channel_;
  Nodes sampled_rates_, demands_;
  std::unordered_map<int, int> limit_places_;
  TapeWriter tapes_;
};

}  // namespace

Program write_program(System& system, const ModelRequest& request) {
  Program program{.description = system.description,
                  .left_out = system.left_out,
                  .per_unit = system.per_unit,
                  .terminal_may_vary = system.terminal_may_vary};
  ProgramWriter writer(system, program);
  writer.write_one_state_tapes();
  writer.write_sample_tapes();
  writer.place_constants();
  writer.write_parameter_tapes(request);
  return program;
}

}  // namespace oscmap::equations
