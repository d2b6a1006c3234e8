#include "continuation/coexistence.hpp"

#include <algorithm>

namespace oscmap {
namespace {

using Steps = std::array<double, Pack::width>;

/// Shares of the main state's scale. They are tried with both signs.
constexpr std::array<Steps, 2> step_ladder{
    {{0.005, 0.01, 0.02, 0.04, 0.07, 0.1, 0.13, 0.16}, {0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75, 0.9}}};
constexpr int narrowings = 2;

class StepSearch {
 public:
  explicit StepSearch(const Setting& setting) : setting_(setting) {}

  bool met_aperiodic() const { return met_aperiodic_; }

  /// Tries the whole ladder, and returns the smallest upsetting share of this sign.
  double climb(double sign) {
    Bracket bracket;
    for (const Steps& shares : step_ladder) probe(sign, shares, bracket);
    const bool stable = setting_.point.eigenvalues[0].real() < 0;
    for (int round = 0; round < narrowings && stable && bracket.upsetting < infinity; ++round) {
      Steps shares;
      for (int lane = 0; lane < Pack::width; ++lane) {
        shares[lane] =
            std::lerp(bracket.harmless, bracket.upsetting, (lane + 1.0) / (Pack::width + 1));
      }
      probe(sign, shares, bracket);
    }
    return bracket.upsetting;
  }

 private:
  struct Bracket {
    double harmless = 0;
    double upsetting = infinity;
  };

  void probe(double sign, const Steps& shares, Bracket& bracket) {
    const int main = setting_.model.description().main_state;
    std::array<Vector, Pack::width> starts;
    for (int lane = 0; lane < Pack::width; ++lane) {
      starts[lane] = setting_.point.state;
      starts[lane][main] += sign * shares[lane] * setting_.model.scale(main);
    }
    const std::array<Fate, Pack::width> fates = fates_of(setting_, starts);
    bool followed_up = met_aperiodic_;
    for (int lane = 0; lane < Pack::width; ++lane) {
      Fate::Kind kind = fates[lane].kind;
      if (kind == Fate::Kind::unknown && !followed_up) {
        kind = fate_of(setting_, fates[lane].last_state).kind;
        met_aperiodic_ = kind == Fate::Kind::aperiodic;
        followed_up = true;
      }
      if (shares[lane] > bracket.upsetting || kind == Fate::Kind::unknown) continue;
      (kind == Fate::Kind::rest ? bracket.harmless : bracket.upsetting) = shares[lane];
    }
  }

  const Setting& setting_;
  bool met_aperiodic_ = false;
};

}  // namespace

Coexistence find_coexisting_states(const Setting& setting, Fate::Kind outcome) {
  StepSearch search(setting);
  const double upwards = search.climb(1);
  const double share = std::min(upwards, search.climb(-1));
  const bool stable = setting.point.eigenvalues[0].real() < 0;

  Coexistence found;
  // Two aperiodic motions are not told apart.
  found.stable_states =
      (stable ? 1 : 0) + (search.met_aperiodic() || outcome == Fate::Kind::aperiodic ? 1 : 0);
  for (int index = 0; index < setting.orbits.size(); ++index) {
    if (setting.orbits[index].solved.surely_stable()) ++found.stable_states;
  }
  if (stable && share < infinity) {
    found.smallest_upsetting_step =
        share * setting.model.scale(setting.model.description().main_state);
  }
  return found;
}

}  // namespace oscmap
