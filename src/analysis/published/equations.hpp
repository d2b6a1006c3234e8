#pragma once

#include <span>

#include "analysis/published/series.hpp"
#include "core/linalg/matrix.hpp"
#include "point/waveforms.hpp"
#include "solvers/transient/switching/plain_converter.hpp"

namespace oscmap::published {

/// The unknowns of the paper's table II. Ac signals are complex, in the frame of the grid source.
/// The current stands for the terminal voltage, a linear function of it that a stiff grid fixes.
struct Unknowns {
  double omega = 0;
  TruncatedSeries modulation, current, u_dc, demand;
  TruncatedSeries
      theta;  ///< To order 2 at most. Its first harmonic is real: that fixes the time origin.

  int order() const { return u_dc.order(); }
  /// The same with zeros for the new harmonics.
  Unknowns raised_to(int order) const;
};

/// What follows from the unknowns without solving anything.
struct Intermediates {
  TruncatedSeries terminal_voltage, u_q, reference, error, controller_voltage, measured_current;
};

/// e^(−jθ) from the Bessel series of equation A3, each cut off after J₂.
TruncatedSeries bessel_rotation(const TruncatedSeries& theta);

/// The shares of the period at each bound, from the demand's mean and first harmonic alone.
LimitUse first_harmonic_limit_use(const TruncatedSeries& demand, Bounds bounds);
/// Equation A6: the limit's output, switching at the times that the first harmonic gives.
TruncatedSeries limited(const TruncatedSeries& demand, Bounds bounds);

struct Form {
  bool limited = false;  ///< Otherwise the limit is left out.
  /// Every harmonic and its equation are divided by theta's first. The roots are the same, except
  /// that the operating point, which draws nearly every start to itself, is none.
  bool deflated = false;
};

/// The balance of equations A7 to A9 at one order, as a square real system in scaled unknowns.
class Equations {
 public:
  /// `current` and `omega` are typical sizes.
  Equations(const PlainConverter& converter, int order, Form form, double current, double omega);

  /// Where theta's first harmonic lies among the unknowns, above order 0.
  static constexpr int swing_index = 1;

  int size() const;
  Vector pack(Unknowns unknowns) const;
  Unknowns unpack(std::span<const double> x) const;
  Intermediates intermediates(const Unknowns& unknowns) const;
  void residual(std::span<const double> x, std::span<double> f) const;

 private:
  template <class Visit>
  void for_each_unknown(Unknowns& unknowns, const Visit& visit) const;

  double harmonic_unit(const Unknowns& unknowns) const;

  PlainConverter c_;
  int order_;
  Form form_;
  double current_, omega_;
};

}  // namespace oscmap::published
