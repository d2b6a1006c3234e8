#pragma once

#include "model/equations/graph/tape.hpp"

namespace oscmap::equations {

/// The registers that tapes run on: doubles, or Packs for eight samples at once.
template <class T>
class Evaluator {
 public:
  Evaluator(std::size_t constants, int temporaries)
      : constants_(constants), registers_(constants + temporaries, T(0.0)) {}

  /// Constant number k is register −1 − k.
  T& operator[](int slot) { return registers_[constants_ + slot]; }

  void run(const Tape& tape, const T* inputs, T* outputs) {
    run(tape, inputs, outputs,
        [](const Tape::Instruction& step, const T& a, const T& b, const T& c) {
          return operate(step.op, a, b, c);
        });
  }

  /// `located(step, a, b, c)` gives the value of a model's limit or clamp.
  template <class Located>
  [[gnu::flatten]] void run(const Tape& tape, const T* inputs, T* outputs, const Located& located) {
    T* const r = &(*this)[0];
    for (const Tape::Move load : tape.loads) r[load.slot] = inputs[load.place];
    const Tape::Instruction* step = tape.instructions.data();
    for (const int length : tape.run_lengths) {
      const Tape::Instruction* const end = step + length;
      const auto run_as = [&]<Op... ops>() {
        return ((step->op == ops && (step = run_of<ops>(step, end, r))) || ...);
      };
      using enum Op;
      if (run_as.template
          operator()<multiply, multiply_add, add, subtract, multiply_subtract, subtract_product,
                     negate, divide, sqrt, minimum, maximum, less, select, sine_cosine>())
        continue;
      for (; step != end; ++step) {
        const T &a = r[step->a], &b = r[step->b], &c = r[step->c];
        r[step->target] = step->located < 0 ? operate(step->op, a, b, c) : located(*step, a, b, c);
      }
    }
    for (const Tape::Move store : tape.stores) outputs[store.place] = r[store.slot];
  }

 private:
  template <Op op>
  OSCMAP_INLINE static const Tape::Instruction* run_of(const Tape::Instruction* step,
                                                       const Tape::Instruction* end, T* r) {
    do {
      if constexpr (op == Op::sine_cosine) {
        const SineCosine<T> both = sincos(r[step->a]);
        r[step->target] = both.sine;
        r[step->c] = both.cosine;
      } else {
        r[step->target] = operate(op, r[step->a], r[step->b], r[step->c]);
      }
    } while (++step != end);
    return end;
  }

  std::size_t constants_;
  std::vector<T> registers_;
};

}  // namespace oscmap::equations
