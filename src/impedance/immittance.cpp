#include "impedance/immittance.hpp"

#include "core/linalg/decompositions.hpp"

namespace oscmap {
namespace {

/// From Fourier coefficients of (d, q) to those of (p, n).
ComplexMatrix dq_to_sequence() {
  return ComplexMatrix{{0.5, Complex(0, 0.5)}, {0.5, Complex(0, -0.5)}};
}

/// T·A·T⁻¹.
ComplexMatrix transformed(const ComplexMatrix& a, const ComplexMatrix& t) {
  return right_divide(t.lazyProduct(a), t);
}

}  // namespace

TerminalImmittances::TerminalImmittances(const Model& model, const Vector& state,
                                         const PortInfo& ac, const PortInfo* dc) {
  const ModelDescription& description = model.description();
  const int current = description.signals[ac.response].channel;
  const int voltage = description.signals[ac.terminal.value()].channel;
  Vector outputs(model.output_count());
  model.evaluate(span_of(state), {}, {}, span_of(outputs));
  const auto terminal = outputs.tail(description.channel_count).segment(voltage, 2).normalized();
  terminal_direction_ = {terminal[0], terminal[1]};
  const Matrix to_terminal{{terminal[0], terminal[1]}, {-terminal[1], terminal[0]}};

  Matrix sources = Matrix::Zero(description.injection_count, 3);
  Matrix responses = Matrix::Zero(5, description.channel_count);
  sources.block(ac.injection, 0, 2, 2) = to_terminal.transpose();
  responses.block(0, current, 2, 2) = to_terminal;
  responses.block(2, voltage, 2, 2) = to_terminal;
  if (dc != nullptr) {
    sources(dc->injection, 2) = 1;
    responses(4, description.signals[dc->response].channel) = 1;
  }
  const StateSpace whole = linearize(model, state);
  space_ = {whole.a, whole.b.lazyProduct(sources), responses.lazyProduct(whole.c),
            responses.lazyProduct(whole.d).lazyProduct(sources)};
}

ComplexMatrix TerminalImmittances::closed_loop(double frequency) const {
  ComplexMatrix system = -space_.a.cast<Complex>();
  system.diagonal().array() += Complex(0, two_pi * frequency);
  return space_.c.lazyProduct(solve_complex(system, space_.b.cast<Complex>())) + space_.d;
}

ComplexMatrix TerminalImmittances::converter_dq(double frequency) const {
  const ComplexMatrix gains = closed_loop(frequency);
  return -right_divide(gains.block(2, 0, 2, 2), gains.block(0, 0, 2, 2));
}

ComplexMatrix TerminalImmittances::grid_dq(double frequency) const {
  const ComplexMatrix gains = closed_loop(frequency);
  return right_divide(gains.block(2, 0, 2, 2) - ComplexMatrix::Identity(2, 2),
                      gains.block(0, 0, 2, 2));
}

ComplexMatrix TerminalImmittances::transfer_admittance(double frequency) const {
  const ComplexMatrix gains = closed_loop(frequency);
  ComplexMatrix causes = ComplexMatrix::Identity(3, 3);
  causes.topRows(2) = gains.middleRows(2, 2);
  ComplexMatrix effects(3, 3);
  effects.topRows(2) = -gains.topRows(2);
  effects.row(2) = gains.row(4);
  ComplexMatrix to_n_p_dc = ComplexMatrix::Identity(3, 3);
  to_n_p_dc.topLeftCorner(2, 2) = dq_to_sequence().colwise().reverse();
  return transformed(right_divide(effects, causes), to_n_p_dc);
}

ComplexMatrix TerminalImmittances::published_admittance(double frequency) const {
  const Eigen::Vector3cd turn(std::conj(terminal_direction_), terminal_direction_, 1);
  ComplexMatrix admittance = transformed(transfer_admittance(frequency), turn.asDiagonal());
  admittance.topRows(2) *= -1;
  return admittance;
}

ComplexMatrix to_sequence(const ComplexMatrix& dq) { return transformed(dq, dq_to_sequence()); }

VoltageCoupling::VoltageCoupling(const ComplexMatrix& transfer_admittance)
    : ac_to_dc(transfer_admittance.row(2).head(2).cwiseAbs()),
      dc_to_ac(inverse_of(transfer_admittance).col(2).head(2).cwiseAbs()) {}

}  // namespace oscmap
