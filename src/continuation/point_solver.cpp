#include "continuation/point_solver.hpp"

#include <fmt/format.h>

#include "continuation/coexistence.hpp"
#include "continuation/primary_branch.hpp"
#include "periodic/waveform_analysis.hpp"

namespace oscmap {
namespace {

/// Empties a result without giving up its memory.
void clear(Motion& motion) {
  Waveforms& waveforms = motion.waveforms;
  for (SignalSummary& signal : waveforms.signals) {
    signal.coefficients.clear();
    signal.minimum = signal.maximum = not_a_number;
  }
  waveforms.limits.clear();
  waveforms.initial_state.clear();
  motion.exponents.clear();
  motion = {{.signals = std::move(waveforms.signals),
             .limits = std::move(waveforms.limits),
             .initial_state = std::move(waveforms.initial_state)},
            std::move(motion.exponents)};
}

void clear(PointResult& result) {
  clear(result.motion);
  result.mode_map.modes.clear();
  result.mode_map.z_loop.clear();
  result = {.motion = std::move(result.motion), .mode_map = std::move(result.mode_map)};
}

}  // namespace

class PointSolver::Implementation {
 public:
  Implementation(const Model& model, const SolverSettings& settings)
      : model_(model.clone()),
        settings_(settings),
        primary_({settings.tolerance, settings.order, settings.harmonics}),
        catalogue_({settings.tolerance, settings.order, settings.harmonics}) {}

  const PointResult& solve(const Parameters& parameters) {
    clear(result_);
    outcome_ = nullptr;
    if (auto reason = model_->set_parameters(parameters)) return give_up(Regime::invalid, *reason);
    const auto point = operating_points_.find(*model_);
    if (!point) return give_up(Regime::no_operating_point, point.failure().reason);
    point_ = *point;
    const Complex leading = point_->eigenvalues[0];
    result_.operating_point_growth_rate = leading.real();
    result_.operating_point_frequency = leading.imag() / two_pi;
    if (!(std::abs(leading.real()) > 1e-13 * point_->fastest_rate())) {
      return give_up(Regime::undetermined, "the operating point's damping is zero within rounding");
    }
    catalogue_.begin(*model_, *point_);
    const Fate fate = leading.real() < 0 ? follow_stable_point() : follow_unstable_point();
    if (settings_.branches || settings_.coexisting) survey_other_states(fate);
    return result_;
  }

  void forget() {
    operating_points_.forget();
    primary_.forget();
  }

  const Model& model() const { return *model_; }

  const Orbit* orbit() {
    if (outcome_ == nullptr) return nullptr;
    shifted_ = outcome_->orbit;
    shifted_.shift_origin(origin_);
    return &shifted_;
  }

 private:
  Setting setting() { return {*model_, *point_, catalogue_}; }

  const PointResult& give_up(Regime regime, std::string reason) {
    if (regime != Regime::undetermined) primary_.forget();
    result_.regime = regime;
    result_.decided_by = Decider::none;
    result_.reason = std::move(reason);
    return result_;
  }

  // The eigenvalues speak for the small disturbance unless it can reach a limit, or the damping is
  // so slight that the disturbance's own size undoes it.
  Fate follow_stable_point() {
    primary_.forget();
    const Complex leading = point_->eigenvalues[0];
    bool linear = point_->clearance > 20 * small_disturbance;
    if (linear && -leading.real() < 1e-3 * leading.imag()) {
      const auto growth_rate = cold_start_.growth_rate_at(*model_, *point_, 10 * small_disturbance);
      linear = growth_rate && *growth_rate < 0;
    }
    if (!linear) return simulate();
    result_.decided_by = Decider::eigenvalues;
    report_rest();
    return {Fate::Kind::rest};
  }

  Fate follow_unstable_point() {
    const ComplexVector& modes = point_->eigenvalues;
    const bool one_growing_pair = modes[0].imag() > 0 && (modes.size() == 2 || modes[2].real() < 0);
    const SolvedOrbit* solved = modes[0].imag() > 0 ? primary_.solve(*model_, *point_) : nullptr;
    if (solved == nullptr) return simulate();
    // A mode that grows by more than e in a cycle can overshoot its orbit, or has outlived it.
    const bool gentle = modes[0].real() * solved->orbit.period() < 1;
    const bool is_outcome =
        one_growing_pair && gentle && primary_.soft() && !solved->surely_unstable();
    if (!is_outcome || settings_.branches || settings_.coexisting) {
      catalogue_.add(*solved, primary_.monodromy(), 0);
    }
    if (!is_outcome) return simulate();
    result_.decided_by = Decider::harmonic_balance;
    report_orbit(*solved);
    return {Fate::Kind::orbit, 0};
  }

  Fate simulate() {
    Fate fate = fate_of(setting(), disturbed_state(*model_, point_->state));
    result_.decided_by = Decider::simulation;
    switch (fate.kind) {
      case Fate::Kind::rest:
        report_rest();
        break;
      case Fate::Kind::orbit:
        report_orbit(catalogue_[fate.orbit].solved);
        break;
      case Fate::Kind::aperiodic:
        result_.regime = Regime::aperiodic;
        result_.lyapunov_exponent = fate.lyapunov_exponent;
        describe_aperiodic(setting(), fate.last_state, result_.motion.waveforms);
        break;
      case Fate::Kind::collapse:
        result_.regime = Regime::collapse;
        break;
      case Fate::Kind::unknown:
        give_up(Regime::undetermined, fate.reason);
    }
    return fate;
  }

  void report_rest() {
    result_.regime = Regime::stable;
    describe_equilibrium(*model_, point_->state, settings_.harmonics, result_.motion.waveforms);
  }

  void report_orbit(const SolvedOrbit& solved) {
    if (!solved.accurate) {
      give_up(Regime::undetermined,
              fmt::format("the orbit misses the tolerance: its error is about {:.1e} at order {}",
                          solved.error_estimate, solved.solution.order()));
    } else if (!solved.surely_stable()) {
      give_up(Regime::undetermined,
              fmt::format("the orbit's growth rate, {:.1e} 1/s, is within its error of zero",
                          solved.spectrum.growth_rate()));
    } else {
      outcome_ = &solved;
      origin_ = describe(solved, result_.motion);
      const bool period_one = result_.motion.waveforms.period_multiple == 1;
      result_.regime = period_one ? Regime::periodic : Regime::subharmonic;
    }
  }

  double describe(const SolvedOrbit& solved, Motion& motion) {
    motion.exponents = solved.spectrum.exponents;
    motion.jacobian_condition = solved.condition;
    motion.residual = solved.residual;
    motion.error_estimate = solved.error_estimate;
    motion.order = solved.solution.order();
    motion.newton_iterations = solved.iterations;
    return analysis_.describe(*model_, solved.orbit, solved.samples, settings_.harmonics,
                              motion.waveforms);
  }

  void survey_other_states(const Fate& fate) {
    for (const RoughOrbit& rough : cold_start_.find(*model_, *point_, 4)) {
      std::ignore = catalogue_.polish(rough.orbit, 0);
    }
    for (int index = 0; index < catalogue_.size(); ++index) {
      const Orbit& orbit = catalogue_[index].solved.orbit;
      if (orbit.dominant_harmonic(model_->description().main_state) <= 2) {
        std::ignore = catalogue_.doubling_of(index);
      }
    }
    if (settings_.coexisting) {
      const Coexistence found = find_coexisting_states(setting(), fate);
      result_.coexisting = found.stable_states;
      result_.smallest_upsetting_step = found.smallest_upsetting_step;
    }
    for (int index = 0; settings_.branches && index < catalogue_.size(); ++index) {
      const OrbitCatalogue::Entry& entry = catalogue_[index];
      if (!entry.solved.accurate) continue;
      result_.branches.push_back({entry.branch, entry.solved.spectrum.unstable_count()});
      describe(entry.solved, result_.branches.back().motion);
    }
  }

  std::unique_ptr<Model> model_;
  SolverSettings settings_;
  OperatingPointFinder operating_points_;
  PrimaryBranch primary_;
  ColdStart cold_start_;
  OrbitCatalogue catalogue_;
  WaveformAnalysis analysis_;

  const OperatingPoint* point_ = nullptr;
  const SolvedOrbit* outcome_ = nullptr;
  double origin_ = 0;
  Orbit shifted_;
  PointResult result_;
};

PointSolver::PointSolver(const Model& model, const SolverSettings& settings)
    : implementation_(std::make_unique<Implementation>(model, settings)) {}

PointSolver::~PointSolver() = default;

const PointResult& PointSolver::solve(const Parameters& parameters) {
  return implementation_->solve(parameters);
}

void PointSolver::forget() { implementation_->forget(); }

const Model& PointSolver::model() const { return implementation_->model(); }

const Orbit* PointSolver::orbit() const { return implementation_->orbit(); }

}  // namespace oscmap
