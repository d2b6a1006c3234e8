#pragma once

#include "model/equations/graph/evaluator.hpp"
#include "model/equations/program.hpp"
#include "model/equations/rest_search.hpp"
#include "model/evaluation.hpp"

namespace oscmap::equations {

/// Runs a `Program`. How it finds its rest and the scales of its blocks is in typed_rest.cpp.
class TypedModel final : public Model, private RestProblem {
 public:
  explicit TypedModel(std::shared_ptr<const Program> program);

  Outcome<void> bind(const Parameters& design) override;
  Outcome<void> apply_event(const ParameterChanges& changes) override;

  Outcome<void> estimate_operating_point(std::span<double> state,
                                         const Thevenin& network) const override;
  bool collapsed(std::span<const double> state) const override;
  std::string what_collapsed(std::span<const double> state) const override;

  void field(const double* state, double* rates) const override;
  void evaluate(std::span<const double> state, std::span<const double> injections,
                std::span<const Side> sides, std::span<double> outputs) const override;
  void demands(const Pack* inputs, Pack* demands) const override;
  void rates(const Pack* inputs, Pack* rates) const override;
  void limited_rates(Pack* inputs, Pack* demands, Pack* rates, Stage stage) const override;
  void signals(const Pack* inputs, Pack* channels) const override;
  void rate_jacobian(const Pack* inputs, Pack* jacobian) const override;
  void full_jacobian(const Pack* inputs, Pack* jacobian) const override;
  void split_jacobian(const Pack* inputs, Pack* entries) const override;

 private:
  std::unique_ptr<Model> copy() const override;
  void fold_constants();
  Outcome<void> check_values(const Parameters& given) const;
  /// `demands` has the layout of `Model::evaluate`'s outputs.
  void run_with_limits(const Tape& tape, const double* inputs, double* outputs, double* demands,
                       const std::vector<Bounds>& bounds, const Side* sides = nullptr) const;
  std::optional<int> met_test(std::span<const double> state) const;

  // typed_rest.cpp
  void linearize_rates(const Vector& state, bool saturating, Vector& rates,
                       Matrix& jacobian) const override;
  Complex terminal_voltage(const Vector& state) const;
  void write_start(int attempt, Complex voltage, Vector& state) const;
  Outcome<void> meet_set_points(std::span<double> state) const;
  Names held_limits(const Vector& state) const;
  Failure why_no_rest(Vector& state) const;
  Eigen::Map<const Matrix> run_balance(const Vector& state, Complex voltage, bool saturating) const;
  Eigen::Map<const Matrix> probe(double spread) const;
  void find_scales();
  Outcome<void> check_terminal() const;

  std::shared_ptr<const Program> program_;
  Parameters leaves_;  ///< The values in use, and then those from before any event.
  std::vector<double> constants_, lags_;
  std::vector<Bounds> open_bounds_;  ///< With no limit that saturates.
  double rated_voltage_ = 0;         ///< At a device's terminal, in its own units.

  Evaluator<double> folding_;
  mutable Evaluator<double> one_state_;
  mutable Evaluator<Pack> samples_;
  mutable std::vector<Pack> limited_;
  mutable std::vector<double> inputs_, scratch_, tests_, balance_;
  mutable Thevenin network_;
  mutable RestSearch search_;
  mutable Vector scales_, rest_, reached_;
};

}  // namespace oscmap::equations
