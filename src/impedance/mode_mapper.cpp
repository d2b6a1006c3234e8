#include "impedance/mode_mapper.hpp"

#include <algorithm>
#include <numbers>

#include "measured/modes/identification.hpp"

namespace oscmap {
namespace {

bool identifies(const LoopImpedanceSettings& settings) {
  return settings.identify == Identification::log_derivative;
}

bool same_exponent(Complex a, Complex b) { return std::norm(a - b) <= 1e-16 * std::norm(a); }

/// Whether the zero lies at a multiple of the orbit's frequency, as far as the samples tell. Close
/// to another mode the fit is biased beyond its uncertainty, so the nearer of the two decides.
bool is_phase_mode(const IdentifiedMode& zero, const PoleExpansion& expansion) {
  if (expansion.phase_mode < 0) return false;
  const double angular = expansion.path.laplace(zero.frequency).imag();
  const auto distance = [&](Complex exponent) {
    return std::hypot(zero.growth_rate - exponent.real(),
                      std::remainder(angular - exponent.imag(), expansion.omega));
  };
  const double from_phase = distance(0);
  if (from_phase <= std::numbers::sqrt2 * zero.uncertainty) return true;
  return from_phase <= pi * zero.step &&
         std::ranges::all_of(expansion.exponents,
                             [&](Complex exponent) { return from_phase <= distance(exponent); });
}

}  // namespace

void ModeMapper::map(const Model& model, const Vector& state, const LoopImpedanceSettings& settings,
                     ModeMap& result) {
  if (const std::optional<SignalPath> path = start(model, settings, result)) {
    if (poles_.expand(model, state, *path)) {
      if (!identifies(settings)) gather_exact(poles_.expansion(), settings.follow_grid);
      if (settings.store || identifies(settings)) sum_poles(poles_.expansion(), settings, result);
    }
  }
  finish(settings, result);
}

void ModeMapper::map(const Model& model, const Orbit& orbit, const LoopImpedanceSettings& settings,
                     ModeMap& result) {
  if (const std::optional<SignalPath> path = start(model, settings, result)) {
    const double reach = std::max(-path->laplace(lowest_).imag(), path->laplace(highest_).imag());
    if (!identifies(settings) && poles_.expand(model, orbit, *path, {reach})) {
      gather_exact(poles_.expansion(), settings.follow_grid);
    }
    if ((settings.store || identifies(settings)) && sums_.expand(model, orbit, *path, {})) {
      sum_poles(sums_.expansion(), settings, result);
    }
  }
  finish(settings, result);
}

std::optional<SignalPath> ModeMapper::start(const Model& model,
                                            const LoopImpedanceSettings& settings,
                                            ModeMap& result) {
  result.clear();
  resolved_ = false;
  candidates_.clear();
  const PortInfo* port = loop_port(model.description());
  if (port == nullptr) return std::nullopt;
  const SignalPath path = loop_path(model, *port);
  if (settings.follow_grid && path.width == 2) {
    lowest_ = path.frame_frequency - usual_half_band;
    highest_ = path.frame_frequency + usual_half_band;
    return path;
  }
  lowest_ = highest_ = settings.frequencies.empty() ? 0 : settings.frequencies.front();
  for (const double frequency : settings.frequencies) {
    lowest_ = std::min(lowest_, frequency);
    highest_ = std::max(highest_, frequency);
  }
  return path;
}

void ModeMapper::gather_exact(const PoleExpansion& expansion, bool beyond_band) {
  resolved_ = true;
  const ComplexVector& exponents = expansion.exponents;
  const int size = static_cast<int>(exponents.size());
  for (int mode = 0; mode < size; ++mode) {
    // Equal parts of a model repeat an exponent; their zeros are one.
    const auto repeats = [&](int other) {
      return same_exponent(exponents[mode], exponents[other]);
    };
    int first = mode;
    int last = mode;
    for (int other = 0; other < size; ++other) {
      if (!repeats(other)) continue;
      first = std::min(first, other);
      last = std::max(last, other);
    }
    if (first < mode) continue;
    for (int k = -expansion.sidebands; k <= expansion.sidebands; ++k) {
      const Complex pole = expansion.pole(mode, k);
      const double frequency = expansion.path.frame_frequency + pole.imag() * (1 / two_pi);
      if (!beyond_band && !in_band(frequency)) continue;
      Complex residue = expansion.residue(mode, k);
      for (int other = mode + 1; other <= last; ++other) {
        if (repeats(other)) residue += expansion.residue(other, k);
      }
      const double size = std::sqrt(std::norm(residue));
      if (std::isnan(size)) continue;
      candidates_.push_back({{frequency, pole.real(), size, mode == expansion.phase_mode},
                             pole.real(),
                             in_band(frequency)});
    }
  }
}

void ModeMapper::sum_poles(const PoleExpansion& expansion, const LoopImpedanceSettings& settings,
                           ModeMap& result) {
  expansion.evaluate(settings.frequencies, 0, gains_);
  for (const Complex gain : gains_.values) result.z_loop.push_back(1.0 / gain);
  if (identifies(settings)) gather_identified(expansion, settings, result);
}

void ModeMapper::gather_identified(const PoleExpansion& expansion,
                                   const LoopImpedanceSettings& settings, const ModeMap& result) {
  std::vector<IdentifiedMode> zeros = identify_modes({settings.frequencies, result.z_loop}).modes;
  std::erase_if(zeros, [&](const IdentifiedMode& mode) {
    return mode.kind != ModeKind::zero || std::isnan(mode.residue);
  });
  resolved_ = !zeros.empty();
  std::ranges::sort(zeros, std::greater(), &IdentifiedMode::growth_rate);
  const IdentifiedMode* leader = nullptr;
  for (const IdentifiedMode& zero : zeros) {
    const bool is_phase = is_phase_mode(zero, expansion);
    if (!is_phase && (leader == nullptr || leader->growth_rate - zero.growth_rate >
                                               leader->uncertainty + zero.uncertainty)) {
      leader = &zero;
    }
    candidates_.push_back({{zero.frequency, zero.growth_rate, zero.residue, is_phase},
                           is_phase ? 0 : leader->growth_rate,
                           !settings.follow_grid || in_band(zero.frequency)});
  }
}

void ModeMapper::finish(const LoopImpedanceSettings& settings, ModeMap& result) {
  result.z_loop.resize(settings.store ? settings.frequencies.size() : 0,
                       {not_a_number, not_a_number});
  result.cause = NoModes::not_resolved;
  if (!resolved_) return;
  select_modes(candidates_, settings.modes, result);
  result.cause = result.modes.empty() ? NoModes::none_in_range : NoModes::none;
}

}  // namespace oscmap
