#pragma once

#include "core/linalg/matrix.hpp"
#include "model/linearization.hpp"

namespace oscmap {

/// The converter and the grid, each seen alone from the point of connection, at the operating
/// point. Currents count into the part that is looked at.
///
/// The d axis lies on the terminal voltage. Sequence quantities are Fourier coefficients of phase
/// a: p at the ac-side frequency f, and n at f − 2·f_1.
class TerminalImmittances {
 public:
  /// `ac` has a terminal voltage. `dc` may be null if `transfer_admittance` is not wanted.
  TerminalImmittances(const Model& model, const Vector& state, const PortInfo& ac,
                      const PortInfo* dc);

  /// 2 × 2 impedances over (d, q), at a frequency in the turning frame.
  ComplexMatrix converter_dq(double frequency) const;
  ComplexMatrix grid_dq(double frequency) const;

  /// The converter's 3 × 3 matrix from (u_n, u_p, i_dc) to (i_n, i_p, u_dc), at a frequency in the
  /// turning frame. The current i_dc flows into the dc link.
  ComplexMatrix transfer_admittance(double frequency) const;
  /// The same as the paper's equation 2 has it: with the d axis of the model's own frame, and with
  /// the ac currents counted towards the grid.
  ComplexMatrix published_admittance(double frequency) const;

 private:
  /// From the sources (v_d, v_q, i_dc) to (i_d, i_q, u_d, u_q, u_dc), with i towards the grid.
  ComplexMatrix closed_loop(double frequency) const;

  StateSpace space_;
  Complex terminal_direction_;  ///< In the model's frame.
};

/// A 2 × 2 matrix over (d, q) as one over (p, n).
ComplexMatrix to_sequence(const ComplexMatrix& dq);

/// How the ac voltages and the dc voltage move each other, by the entries of a transfer admittance.
struct VoltageCoupling {
  explicit VoltageCoupling(const ComplexMatrix& transfer_admittance);

  bool dc_dominates() const { return ac_to_dc.minCoeff() > dc_to_ac.maxCoeff(); }
  bool ac_dominates() const { return dc_to_ac.minCoeff() > ac_to_dc.maxCoeff(); }

  Eigen::Vector2d ac_to_dc;  ///< |Y(3,1)| and |Y(3,2)|
  Eigen::Vector2d dc_to_ac;  ///< |Z(1,3)| and |Z(2,3)|
};

}  // namespace oscmap
