#include "model/equations/graph/tape.hpp"

#include <algorithm>
#include <map>
#include <span>

namespace oscmap::equations {
namespace {

/// How many operations are put into a new order together. More would keep more values waiting in
/// registers than the first cache holds.
constexpr std::size_t ordered_together = 512;

}  // namespace

/// The writing of one tape. A register is used again once its value has been read for the last
/// time, so that those of a large model stay in the cache.
class TapeWriter::Pass {
 public:
  Pass(TapeWriter& writer, const Wiring& wiring)
      : writer_(writer), graph_(writer.graph_), wiring_(wiring) {}

  Tape write(const std::vector<Output>& outputs, Nodes roots) {
    for (const Output& output : outputs) roots.push_back(output.node);
    const Nodes order = graph_.reached(roots, [&](const Term& term) { return is_given(term); });
    graph_.spend(4 * order.size());
    for (const Node root : roots) ++readers_[root];
    Nodes computed;
    for (const Node node : order) {
      if (!is_given(graph_[node])) computed.push_back(node);
    }
    for (const Node node : computed) note_operands(node);
    for (const Node node : computed) fuse_product(node);
    for (const Node node : order) {
      if (is_given(graph_[node])) load(node);
    }
    std::erase_if(computed, [&](Node node) { return readers_[node] == 0; });
    for (std::size_t first = 0; first < computed.size(); first += ordered_together) {
      const std::size_t count = std::min(ordered_together, computed.size() - first);
      emit_in_runs(std::span(computed).subspan(first, count));
    }
    for (const Output& output : outputs) {
      tape_.stores.push_back({output.place, slots_.at(output.node)});
    }
    return std::move(tape_);
  }

 private:
  bool is_constant(const Term& term) const {
    return writer_.kind_ == Constants::folded ? term.constant : term.op == Op::number;
  }
  bool is_given(const Term& term) const {
    return is_constant(term) || term.operands[0] == no_node || wiring_.input_of(term);
  }

  void note_operands(Node node) {
    const Term& term = graph_[node];
    for (const Node operand : term.operands) ++readers_[operand];
    if (term.op == Op::sin) sines_[term.operands[0]] = node;
    if (term.op == Op::cos) cosines_[term.operands[0]] = node;
  }

  /// A product that only one sum reads becomes part of that sum's instruction.
  void fuse_product(Node node) {
    const Term& sum = graph_[node];
    if (sum.op != Op::add && sum.op != Op::subtract) return;
    for (const int place : {1, 0}) {
      const Node product = sum.operands[place];
      const Term& factors = graph_[product];
      if (factors.op != Op::multiply || is_given(factors) || readers_[product] != 1) continue;
      const Op difference = place == 0 ? Op::multiply_subtract : Op::subtract_product;
      fused_[node] = {sum.op == Op::add ? Op::multiply_add : difference,
                      {factors.operands[0], factors.operands[1], sum.operands[1 - place]}};
      readers_[product] = 0;
      return;
    }
  }

  int take_slot(Node node) {
    if (free_slots_.empty()) free_slots_.push_back(used_++);
    writer_.temporaries_ = std::max(writer_.temporaries_, used_);
    slots_[node] = free_slots_.back();
    free_slots_.pop_back();
    return slots_[node];
  }

  int read(Node node) {
    if (node == no_node) return 0;
    const int slot = slots_.at(node);
    if (--readers_[node] == 0 && slot >= 0) free_slots_.push_back(slot);
    return slot;
  }

  void load(Node node) {
    if (is_constant(graph_[node])) {
      slots_[node] = writer_.constant(node);
    } else if (const std::optional<int> input = wiring_.input_of(graph_[node])) {
      tape_.loads.push_back({*input, take_slot(node)});
    } else {
      slots_[node] = writer_.constant(Graph::zero);
    }
  }

  const Term& term_of(Node node) { return fused_.contains(node) ? fused_[node] : graph_[node]; }

  /// List scheduling: next comes the operation of which the most can run. The evaluator then
  /// chooses once for a whole run, and its instructions seldom wait for each other.
  void emit_in_runs(std::span<const Node> nodes) {
    std::unordered_map<Node, int> missing;
    std::unordered_map<Node, Nodes> waiting_for;
    std::map<Op, Nodes> ready;
    for (const Node node : nodes) {
      for (const Node operand : term_of(node).operands) {
        if (!missing.contains(operand)) continue;
        waiting_for[operand].push_back(node);
        ++missing[node];
      }
      if (missing[node] == 0) ready[term_of(node).op].push_back(node);
    }
    while (!ready.empty()) {
      const auto most = std::ranges::max_element(
          ready, {}, [](const auto& of_one_kind) { return of_one_kind.second.size(); });
      const Nodes run = std::move(ready.extract(most).mapped());
      for (const Node node : run) {
        if (!slots_.contains(node)) emit(node);
        for (const Node next : waiting_for[node]) {
          if (--missing[next] == 0) ready[term_of(next).op].push_back(next);
        }
      }
    }
  }

  void emit(Node node) {
    const Term& term = term_of(node);
    const auto [a, b, c] = term.operands;
    Tape::Instruction step{term.op, -1, 0, read(a), read(b), read(c)};
    if (term.op == Op::hold) step.located = static_cast<std::int16_t>(term.index);
    if ((term.op == Op::limit || term.op == Op::is_free) && wiring_.limits.contains(term.index)) {
      step.located = static_cast<std::int16_t>(wiring_.limits.at(term.index));
    }
    if ((term.op == Op::sin || term.op == Op::cos) && sines_.contains(a) && cosines_.contains(a)) {
      read(a);
      step.op = Op::sine_cosine;
      step.target = take_slot(sines_[a]);
      step.c = take_slot(cosines_[a]);
    } else {
      step.target = take_slot(node);
    }
    if (tape_.instructions.empty() || tape_.instructions.back().op != step.op)
      tape_.run_lengths.push_back(0);
    ++tape_.run_lengths.back();
    tape_.instructions.push_back(step);
  }

  TapeWriter& writer_;
  Graph& graph_;
  const Wiring& wiring_;
  Tape tape_;
  std::unordered_map<Node, int> readers_, slots_;
  std::unordered_map<Node, Node> sines_, cosines_;  ///< By their angle.
  std::unordered_map<Node, Term> fused_;
  std::vector<int> free_slots_;
  int used_ = 0;
};

Tape TapeWriter::write(const std::vector<Output>& outputs, const Wiring& wiring,
                       const Nodes& effects) {
  return Pass(*this, wiring).write(outputs, effects);
}

Tape TapeWriter::write(const Nodes& outputs, const Wiring& wiring) {
  std::vector<Output> placed;
  for (const Node node : outputs) placed.push_back({static_cast<int>(placed.size()), node});
  return write(placed, wiring);
}

int TapeWriter::constant(Node node) {
  const int next = -1 - static_cast<int>(constants_.size());
  const auto [entry, is_new] = constant_slots_.try_emplace(node, next);
  if (is_new) constants_.push_back(node);
  return entry->second;
}

}  // namespace oscmap::equations
