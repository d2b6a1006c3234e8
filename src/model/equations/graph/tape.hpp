#pragma once

#include "model/equations/graph/graph.hpp"

namespace oscmap::equations {

/// Part of a graph as a list of instructions on registers. Registers below 0 hold its constants.
struct Tape {
  struct Instruction {
    Op op;
    std::int16_t located;  ///< The model's limit or clamp; −1 for a limit that is a plain function.
    int target, a, b, c;  ///< `sine_cosine` has the cosine's target in c.
  };
  struct Move {
    int place;  ///< Among the inputs or the outputs.
    int slot;
  };
  std::vector<Move> loads;
  std::vector<Instruction> instructions;
  std::vector<int> run_lengths;  ///< Of the instructions that follow each other with one operation.
  std::vector<Move> stores;
};

/// Writes tapes that share one set of registers.
class TapeWriter {
 public:
  /// Whether all that depends only on parameters is a constant of the tapes, or only numbers are.
  enum class Constants : bool { numbers, folded };
  struct Wiring {
    /// The place of a node among the inputs. A leaf that has none is 0.
    std::function<std::optional<int>(const Term&)> input_of;
    /// The model's number for the index of each limit that is no plain function.
    std::unordered_map<int, int> limits;
  };
  struct Output {
    int place;
    Node node;
  };

  TapeWriter(Graph& graph, Constants constants) : graph_(graph), kind_(constants) {}

  /// The `effects` are worked out and not stored.
  Tape write(const std::vector<Output>& outputs, const Wiring& wiring, const Nodes& effects = {});
  /// With each node at its own place in the list.
  Tape write(const Nodes& outputs, const Wiring& wiring);

  /// The register that holds a constant node.
  int constant(Node node);
  /// The node of each register, from −1 downwards.
  const Nodes& constants() const { return constants_; }
  int temporaries() const { return temporaries_; }

 private:
  class Pass;

  Graph& graph_;
  Constants kind_;
  Nodes constants_;
  std::unordered_map<Node, int> constant_slots_;
  int temporaries_ = 1;
};

}  // namespace oscmap::equations
