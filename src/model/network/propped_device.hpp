#pragma once

#include "model/model.hpp"
#include "model/network/elimination.hpp"
#include "model/network/rotation.hpp"

namespace oscmap {

/// A device as the power flow sees it: behind an impedance, its prop, from a source `e`.
class ProppedDevice {
 public:
  /// Keeps `model` by reference. `rotation` is null unless the frequency is an unknown.
  ProppedDevice(const Model& model, Complex prop, const Rotation* rotation);

  /// Linearizes the equations of rest, and appends the limits' sides to `sides`. The plant turns
  /// faster than the frame by `slip`, in rad/s.
  void linearize(const Vector& state, const Eigen::Vector2d& source, double slip,
                 std::vector<Side>& sides);
  /// Its columns are the states' Newton step as things are, and for a unit step of both parts of
  /// `e` and of the slip.
  const Matrix& response() const { return response_; }

 private:
  void add_jacobian(const Vector& state, const Eigen::Vector2d& voltage);
  void add_slip(const Vector& state, double slip);

  const Model& model_;
  TerminalInfo terminal_;
  Eigen::Matrix2d prop_;
  const Rotation* rotation_;
  std::vector<double> injections_, outputs_;
  std::vector<Pack> packs_;  ///< The inputs, the demands, and the Jacobian's entries.
  /// The unknowns are the steps of the states and of the limits' outputs.
  Tableau system_;
  Matrix response_;
};

}  // namespace oscmap
