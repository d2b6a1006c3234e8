#include "impedance/period_stepper.hpp"

#include <algorithm>
#include <array>

#include "core/linalg/sparse_batch_lu.hpp"
#include "core/sdirk.hpp"

namespace oscmap {
namespace {

class PeriodStepper {
 public:
  PeriodStepper(const OrbitPanels& panels, double omega, int shift)
      : panels_(panels),
        omega_(omega),
        shift_(shift),
        size_(2 * panels.state_count()),
        given_(std::size_t{2} * panels.pattern().size(), 0.0),
        solved_(given_),
        known_(size_),
        slopes_(std::size_t{sdirk::stages} * size_) {}

  /// Factors the stages of step `step`, of `steps` in the panel.
  bool prepare(int panel, int step, int steps) {
    const SparsePattern& pattern = panels_.pattern();
    length_ = panels_.width(panel) / steps;
    for (int index = 0; index < sdirk::stages; ++index) {
      Stage& stage = stages_[index];
      const double node = sdirk::nodes[index];
      stage.phase = panels_.start(panel) + (step + node) * length_;
      panels_.interpolate(panel, (step + node) / steps, stage.equations);
      std::vector<double>& entries = stage.equations.jacobian;
      for (int row = 0; row < pattern.size(); ++row) {
        const double factor = row < panels_.state_count() ? implicit_time() : 1;
        for (int entry = pattern.starts[row]; entry < pattern.starts[row + 1]; ++entry) {
          entries[entry] *= -factor;
          if (pattern.columns[entry] == row) entries[entry] += 1;
        }
      }
      if (!stage.factors.factor(pattern, entries.data())) return false;
    }
    return true;
  }

  double work_of_step(std::size_t batches) const {
    return sdirk::stages * (static_cast<double>(batches) + 10) * stages_[0].factors.entries();
  }

  void advance(Deviations& batch) {
    for (int index = 0; index < sdirk::stages; ++index) {
      const Stage& stage = stages_[index];
      const Phasor<Pack> wave = rotation(batch.harmonics * stage.phase);
      const Phasor<Pack> signal = (batch.driven ? 1.0 : 0.0) * wave;
      for (int i = 0; i < size_; ++i) {
        Pack known = batch.values[i];
        for (int j = 0; j < index; ++j) known += sdirk::tableau[index][j] * slopes_[j * size_ + i];
        known_[i] = known;
      }
      const Phasor<Pack> impulse = implicit_time() * signal;
      for (int i = 0; i < size_; i += 2) {
        const Phasor<Pack> push = stage.equations.input[i / 2] * impulse;
        given_[i] = known_[i] + push.re;
        given_[i + 1] = known_[i + 1] + push.im;
      }
      stage.factors.solve<2>(
          [&](int row, std::array<Pack, 2>& parts) {
            parts = {given_[2 * row], given_[2 * row + 1]};
          },
          solved_.data());
      for (int i = 0; i < size_; ++i) {
        slopes_[index * size_ + i] = (solved_[i] - known_[i]) * (1 / sdirk::diagonal);
      }
      Phasor<Pack> output = stage.equations.direct * signal;
      for (int i = 0; i < size_; i += 2) {
        output = output + stage.equations.output[i / 2] * Phasor{solved_[i], solved_[i + 1]};
      }
      const Phasor<Pack> term =
          (sdirk::tableau.back()[index] * length_ / two_pi) * (output * conj(wave));
      batch.response = batch.response + term;
      batch.shifted = batch.shifted + term * rotation(-shift_ * stage.phase);
    }
    std::copy_n(solved_.begin(), size_, batch.values.begin());
  }

 private:
  struct Stage {
    double phase = 0;
    OrbitPanels::Equations equations;
    SparseBatchLu factors;
  };
  double implicit_time() const { return sdirk::diagonal * length_ / omega_; }

  const OrbitPanels& panels_;
  double omega_;
  int shift_, size_;
  double length_ = 0;  ///< Of the step, in phase.
  std::array<Stage, sdirk::stages> stages_;
  std::vector<Pack> given_, solved_, known_, slopes_;
};

}  // namespace

bool step_through_period(const Model& model, const OrbitPanels& panels, double omega, int steps,
                         int shift, std::span<Deviations> batches) {
  PeriodStepper stepper(panels, omega, shift);
  for (Deviations& batch : batches) batch.response = batch.shifted = {0.0, 0.0};
  for (int panel = 0; panel < panels.count(); ++panel) {
    for (int step = 0; step < steps; ++step) {
      if (!stepper.prepare(panel, step, steps)) return false;
      model.count_work(stepper.work_of_step(batches.size()));
      for (Deviations& batch : batches) stepper.advance(batch);
    }
  }
  return true;
}

}  // namespace oscmap
