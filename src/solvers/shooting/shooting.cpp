#include "solvers/shooting/shooting.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "core/linalg/decompositions.hpp"

namespace oscmap {
namespace {

/// Every step is stored, so a model of few states may take more of them.
constexpr int most_shooting_steps = 1 << 18;
constexpr int most_stored_states = 8 * most_shooting_steps;
/// The largest `step_error` with which Newton's method sees the true motion.
constexpr double largest_first_error = 2e-3;
constexpr int most_shots = 16;
/// In steps times the cube of the states. A few such shots would use up a point's budget.
constexpr double costliest_shot = 4e9;
/// Newton's method has lost its way after so many steps that are no shorter than an earlier one.
constexpr int most_setbacks = 2;
/// The Jacobian is kept while the steps shrink by this factor, and are below this size.
constexpr double fast_contraction = 0.05;
constexpr double longest_chord_step = 1e-3;
/// The band within which a clamp counts as reached.
constexpr double clamp_resolution = 1e-9;
/// An event that moves from one step into the next leaves a jump in the residual, below this size.
constexpr double event_noise = 1e-5;
/// As a share of the oscillation. A longer step may change the order of the events.
constexpr double longest_shot = 0.3;
/// Runge-Kutta steps are stable up to this product of their length and the fastest rate.
constexpr double stable_first_step = 1.5;
/// Newton's method goes this far below the tolerance, or the halvings would show its error.
constexpr double mismatch_share = 0.01;
/// In each cycle, for the modes of identical units against each other.
constexpr int steps_for_units = 128;

/// The phase of `orbit` at which its integrators are furthest from their clamps.
double clearest_phase(const Model& model, const Orbit& orbit) {
  constexpr int candidates = 32;
  Vector outputs(model.output_count());
  double best_phase = 0;
  double most_room = -infinity;
  for (int candidate = 0; candidate < candidates; ++candidate) {
    const double phase = two_pi * candidate / candidates;
    const Vector state = orbit.state_at(phase);
    model.evaluate(span_of(state), {}, {}, span_of(outputs));
    double room = 0;
    for (const ClampInfo& clamp : model.description().clamps) {
      const double level = clamp.freeze ? outputs[state.size() + clamp.limit] : state[clamp.state];
      const Bounds bounds = model.bounds(clamp.limit);
      const double gap = std::min(bounds.upper - level, level - bounds.lower);
      room += std::sqrt(std::clamp(gap / model.scale(clamp.state), 0.0, 10.0));
    }
    if (room > most_room) best_phase = phase;
    most_room = std::max(most_room, room);
  }
  return best_phase;
}

/// Newton's method on the state at the start and the period, each divided by its scale.
class Shooting : public NonlinearSystem {
 public:
  Shooting(const Model& model, const Orbit& guess, const Vector* given)
      : model_(model),
        states_(model.state_count()),
        scales_(state_scales(model)),
        period_(guess.period()),
        amplitude_(scaled_size(model, guess)),
        unknowns_(Vector::Ones(states_ + 1)) {
    const bool take_given = given != nullptr && !model.has_clamps();
    pieces.first_phase = take_given ? 0 : clearest_phase(model, guess);
    const Vector start = take_given ? *given : guess.state_at(pieces.first_phase);
    unknowns_.head(states_) = anchor_ = start.cwiseQuotient(scales_);
    heading_.resize(states_);
    model.field(start.data(), heading_.data());
    heading_ = heading_.cwiseQuotient(scales_).normalized();
  }

  /// Leaves the solution in the members below.
  Outcome<void> converge(NewtonSolver& newton, int steps, double tolerance) {
    steps_ = steps;
    tolerance_ = tolerance;
    last_step = shortest_step_ = infinity;
    setbacks_ = 0;
    const Outcome<int> taken = newton.solve(*this, unknowns_, most_shots);
    if (!taken || !std::isfinite(last_step)) return Failure{"shooting did not converge"};
    iterations += *taken + 1;
    return {};
  }

  /// Renews `monodromy`, unless the solution is within `allowed` of where that was made.
  void update_monodromy(double allowed = 0) {
    if (!(size_of(unknowns_ - linearized_at_) < allowed)) differentiate();
  }

  PiecewiseOrbit pieces;
  Matrix monodromy;
  double last_step = infinity;  ///< The one not taken, relative to the oscillation.
  double mismatch = not_a_number;
  int iterations = 0;

 protected:
  void residual(In x, Out f) override {
    const auto scaled = x.head(states_);
    Vector start = scaled.cwiseProduct(scales_);
    for (const ClampInfo& clamp : model_.description().clamps) {
      const Bounds bounds = model_.bounds(clamp.limit);
      if (!clamp.freeze)
        start[clamp.state] = std::clamp(start[clamp.state], bounds.lower, bounds.upper);
    }
    if (!pieces.follow(model_, start, x[states_] * period_, steps_)) return f.fill(not_a_number);
    f.head(states_) = pieces.ends(pieces.pieces() - 1).col(2).cwiseQuotient(scales_) - scaled;
    f[states_] = heading_.dot(scaled - anchor_);
  }

  Outcome<void> update_jacobian(In x, In /*f*/) override {
    if (contracts_fast_) return {};
    linearized_at_ = x;
    differentiate();
    return {};
  }

  void precondition(Vector& f) override { f = solve_linear(jacobian_, f); }

  Verdict test_convergence(In /*x*/, In f) override {
    if (jacobian_.size() == 0) return Verdict::iterating;
    const double previous = std::exchange(last_step, size_of(solve_linear(jacobian_, f)));
    mismatch = f.lpNorm<Eigen::Infinity>();
    if (!std::isfinite(last_step)) return Verdict::diverged;
    if (last_step <= tolerance_) return Verdict::converged;
    contracts_fast_ = last_step < std::min(fast_contraction * previous, longest_chord_step);
    if (last_step > event_noise && last_step > shortest_step_ && ++setbacks_ > most_setbacks)
      return Verdict::diverged;
    shortest_step_ = std::min(shortest_step_, last_step);
    return last_step < event_noise && last_step > 0.5 * previous ? Verdict::stalled
                                                                 : Verdict::iterating;
  }

  void limit_step(In /*x*/, Out step) override {
    step *= std::min(1.0, longest_shot / size_of(step));
  }

  virtual void differentiate() {
    monodromy = monodromy_of(model_, pieces);
    jacobian_.setZero(states_ + 1, states_ + 1);
    jacobian_.topLeftCorner(states_, states_) =
        scales_.cwiseInverse().asDiagonal() * monodromy * scales_.asDiagonal();
    jacobian_.diagonal().head(states_).array() -= 1;
    jacobian_.col(states_).head(states_) =
        period_ * pieces.ends(pieces.pieces() - 1).col(3).cwiseQuotient(scales_);
    jacobian_.row(states_).head(states_) = heading_;
  }

  double size_of(const Vector& step) const {
    return std::max(step.head(states_).norm() / amplitude_,
                    step.tail(step.size() - states_).lpNorm<Eigen::Infinity>());
  }

  const Model& model_;
  int states_;
  Vector scales_;
  double period_, amplitude_;
  Vector unknowns_, anchor_, heading_, linearized_at_;
  Matrix jacobian_;
  int steps_ = 0;
  double tolerance_ = 0;
  double shortest_step_ = infinity;
  int setbacks_ = 0;
  bool contracts_fast_ = false;
};

/// The same with one parameter free, on the plane through the guess that is normal to a heading.
class BranchShooting final : public Shooting {
 public:
  BranchShooting(Model& model, FreeValue free, const BranchPoint& guess, const BranchPoint& heading)
      : Shooting(model, guess.orbit, nullptr),
        free_model_(model),
        free_(free),
        parameters_(model.parameters()),
        normal_(states_ + 2) {
    unknowns_.conservativeResize(states_ + 2);
    unknowns_[states_ + 1] = guess.value / free.scale;
    // A shift in time is no change of the orbit. The rest gets the weight of the whole series.
    Vector change = heading.orbit.state_at(pieces.first_phase).cwiseQuotient(scales_);
    change -= change.dot(heading_) * heading_;
    if (!change.isZero(0))
      change *= std::pow(scaled_size(model, heading.orbit, 0) / change.norm(), 2);
    normal_ << change, -heading.orbit.omega / guess.orbit.omega * amplitude_ * amplitude_,
        heading.value / free.scale;
    normal_.normalize();
    offset_ = normal_.dot(unknowns_);
  }

  double value() const { return unknowns_[states_ + 1] * free_.scale; }

  /// The guess was a series, which misses the state. This moves the plane by as much.
  void allow_for_truncation(const Orbit& series) {
    offset_ += normal_.head(states_).dot(
        unknowns_.head(states_) - series.state_at(pieces.first_phase).cwiseQuotient(scales_));
  }

 private:
  void residual(In x, Out f) override {
    iterate_ = x;
    parameters_[free_.parameter] = x[states_ + 1] * free_.scale;
    if (!free_model_.bind(parameters_)) return f.fill(not_a_number);
    Shooting::residual(x, f);
    f[states_ + 1] = normal_.dot(x) - offset_;
  }

  void differentiate() override {
    constexpr double nudge = 1e-5;  // Well above the noise of the located events.
    const Eigen::Index size = states_ + 2;
    const Vector here = iterate_;
    const Vector nudged = here + nudge * Vector::Unit(size, size - 1);
    Vector at_nudged(size), at_here(size);
    residual({nudged.data(), size}, {at_nudged.data(), size});
    residual({here.data(), size}, {at_here.data(), size});
    Shooting::differentiate();
    jacobian_.conservativeResize(size, size);
    jacobian_.col(size - 1) = (at_nudged - at_here) / nudge;
    jacobian_.row(size - 1) = normal_;
  }

  Model& free_model_;
  FreeValue free_;
  Parameters parameters_;
  Vector normal_, iterate_;
  double offset_ = 0;
};

double fastest_mode_along(const Model& model, const Orbit& orbit) {
  constexpr int phases = 8;
  double fastest = 0;
  for (int index = 0; index < phases; ++index) {
    fastest = std::max(fastest, fastest_mode(model, orbit.state_at(two_pi * index / phases)));
  }
  return fastest;
}

/// Whether so many steps follow the motion from `start`, whose modes may be far faster on the way
/// than about its mean.
bool resolves_motion(const Model& model, const Vector& start, double period, int steps) {
  EventStepper stepper(model);
  stepper.start(start);
  for (int step = 0; step < steps; ++step) {
    stepper.advance(period / steps);
    if (!(stepper.take_error() < largest_first_error)) return false;
  }
  return stepper.state().allFinite();
}

/// The series of `pieces`. Both get the time origin of `guess`.
Orbit aligned_series(PiecewiseOrbit& pieces, const Orbit& guess, int section, int order) {
  Orbit orbit = pieces.series(order);
  const int k = guess.dominant_harmonic(section);
  const double shift = std::arg(guess.harmonic(section, k) / orbit.harmonic(section, k)) / k;
  orbit.shift_origin(shift);
  pieces.first_phase -= shift;
  return orbit;
}

/// Rest and an orbit of a shorter period also close on themselves.
bool has_full_period(const Model& model, const Orbit& orbit, const Orbit& guess, double tolerance) {
  Orbit first;
  first.assign(orbit, 1);
  return scaled_size(model, first) >
         std::max(event_noise, 10 * tolerance) * scaled_size(model, guess);
}

}  // namespace

bool meets_clamp(const Model& model, const Orbit& orbit) {
  if (!model.has_clamps()) return false;
  SampledOrbit samples;
  samples.sample(model, orbit, orbit.order());
  const auto acts = [&](int limit) { return !samples.saturation(limit).intervals.empty(); };
  return std::ranges::any_of(model.description().clamps, [&](const ClampInfo& clamp) {
    return acts(clamp.hold) || (clamp.freeze && acts(*clamp.freeze));
  });
}

Outcome<ShotOrbit> shoot_on_branch(Model& model, FreeValue free, BranchPoint& point,
                                   const BranchPoint& heading, double fastest_rate,
                                   NewtonSolver& newton) {
  constexpr double tolerance = 10 * finest_shooting_error;
  constexpr int order_at_stable_step = 11;
  const int order = point.orbit.order();
  const double stable_steps =
      point.orbit.period() * std::max(fastest_rate, 1 / model.clamp_lag()) / stable_first_step;
  const double steps = std::ceil(
      std::max(6.0 * order, stable_steps * std::max(1.0, 1.0 * order / order_at_stable_step)));
  if (!(steps <= most_shooting_steps)) return Failure{"the model is too stiff for shooting"};
  BranchShooting shooting(model, free, point, heading);
  for (const bool first : {true, false}) {
    const Outcome<void> converged = shooting.converge(newton, static_cast<int>(steps), tolerance);
    if (!converged) return converged.failure();
    shooting.update_monodromy();
    if (first) shooting.allow_for_truncation(shooting.pieces.series(order));
  }
  Orbit orbit = aligned_series(shooting.pieces, point.orbit, section_of(model, point.orbit), order);
  if (!has_full_period(model, orbit, point.orbit, tolerance))
    return Failure{"shooting found no orbit of that period"};
  point = {std::move(orbit), shooting.value()};
  return ShotOrbit{std::move(shooting.pieces), std::move(shooting.monodromy)};
}

Outcome<void> shoot(const Model& model, const Orbit& guess, double fastest_rate,
                    const Accuracy& accuracy, NewtonSolver& newton, Floquet& floquet,
                    SolvedOrbit& solved, const Vector* start) {
  const int multiple = cycles_of(model, guess);
  const int order =
      std::min(std::max({15 * multiple, accuracy.harmonics, guess.order()}), highest_order);
  const double fastest =
      std::max({fastest_rate, fastest_mode_along(model, guess), 1 / model.clamp_lag()});
  const double tolerance = std::max(
      mismatch_share * std::min(accuracy.tolerance, Accuracy{}.tolerance), clamp_resolution);
  double steps = std::ceil(
      std::max({4.0 * order, 60.0 * multiple, guess.period() * fastest / stable_first_step}));
  const int most_steps = std::max(most_shooting_steps, most_stored_states / model.state_count());
  while (start != nullptr && 4 * steps <= most_steps &&
         !resolves_motion(model, *start, guess.period(), static_cast<int>(steps))) {
    steps *= 2;
  }
  if (!(2 * steps <= most_steps) || steps * std::pow(model.state_count(), 3) > costliest_shot)
    return Failure{"the model is too stiff for shooting"};

  Shooting shooting(model, guess, start);
  double growth_rate = not_a_number;
  for (int round = 0; round < 6 && steps <= most_steps; ++round, steps *= 2) {
    Outcome<void> converged = shooting.converge(newton, static_cast<int>(steps), tolerance);
    if (!converged) return converged;
    const Orbit orbit = aligned_series(shooting.pieces, guess, section_of(model, guess), order);
    if (!has_full_period(model, orbit, guess, tolerance)) {
      return Failure{"shooting found no orbit of that period"};
    }
    // The first round's multipliers only show the error of the next.
    if (round == 0) shooting.update_monodromy(longest_chord_step);
    const int origin = shooting.pieces.locate(0).first;
    solved.spectrum = floquet.analyze(
        model, round == 0 ? shooting.monodromy : monodromy_of(model, shooting.pieces, origin),
        orbit.frequency());
    if (std::isnan(solved.spectrum.trivial_defect))
      return Failure{"the multipliers are not finite"};
    const Orbit coarse = std::exchange(solved.orbit, orbit);
    const double coarse_growth_rate = std::exchange(growth_rate, solved.spectrum.growth_rate());
    if (round == 0) continue;

    // The method's order is 4, so the change is about 15 times what is left.
    const Orbit change{orbit.omega - coarse.omega, orbit.coefficients - coarse.coefficients};
    solved.error_estimate =
        std::max({0.5 * relative_change(model, orbit, change, accuracy.harmonics),
                  4 * shooting.last_step, finest_shooting_error});
    solved.growth_rate_error =
        2 * std::abs(growth_rate - coarse_growth_rate) + orbit.frequency() * solved.error_estimate;
    if (solved.error_estimate <= std::max(accuracy.tolerance, finest_shooting_error) &&
        !(std::abs(growth_rate) <= solved.growth_rate_error)) {
      break;
    }
  }
  solved.solution = solved.orbit;
  solved.samples.sample(model, solved.orbit, order);
  solved.spectrum = floquet.add_unit_modes(model, solved.orbit, solved.samples, solved.spectrum,
                                           steps_for_units * multiple);
  solved.pieces = std::make_shared<const PiecewiseOrbit>(std::move(shooting.pieces));
  solved.residual = shooting.mismatch;
  solved.iterations = shooting.iterations;
  solved.accurate = accuracy.order || solved.error_estimate <= accuracy.tolerance;
  return {};
}

}  // namespace oscmap
