#include "impedance/loop_response.hpp"

namespace oscmap {

Outcome<PoleExpansion> expand_path(const Model& model, const SignalPath& path,
                                   const Vector& state) {
  PoleExpander expander;
  if (expander.expand(model, state, path)) return expander.expansion();
  return Failure{"the modes of the operating point cannot be told apart"};
}

Outcome<PoleExpansion> expand_path(const Model& model, const SignalPath& path, const Orbit& orbit,
                                   Limits limits) {
  PoleExpander expander;
  if (expander.expand(model, orbit, path, limits, {})) return expander.expansion();
  return Failure{"the Floquet modes of the oscillation cannot be resolved"};
}

LoopResponse loop_response(const PoleExpansion& loop, std::span<const double> frequencies) {
  Gains gains;
  loop.evaluate(frequencies, 0, gains);
  LoopResponse result{{{frequencies.begin(), frequencies.end()}, {}}, {}};
  for (std::size_t index = 0; index < frequencies.size(); ++index) {
    result.response.values.push_back(1.0 / gains.values[index]);
    result.log_derivative.push_back(-gains.slopes[index] / gains.values[index]);
  }
  return result;
}

}  // namespace oscmap
