#pragma once

#include <array>

#include "point/accuracy.hpp"

/// What decides in solving an orbit to a tolerance, and in following it. Sizes are those of
/// `scaled_size`.
namespace oscmap::continuation {

// The order and the error.

/// Each fills whole packs of samples, and is about half as large again as the one before.
inline constexpr std::array order_ladder{7, 11, 15, 23, 31, 47, 63, 95, highest_order};
/// By how much the truncation check has been seen to fall short of the true error.
inline constexpr double error_margin_weakly_nonlinear = 2;
inline constexpr double error_margin = 4;
/// Newton's share of the tolerance. At a fixed order no correction follows, so it is far smaller.
inline constexpr double newton_share = 0.25;
inline constexpr double newton_share_at_fixed_order = 0.01;
/// Above this, Newton's test cannot tell an orbit from a slow drift.
inline constexpr double loosest_newton_tolerance = 1e-3;
/// A correction for the truncation is a good guess at the next order while it is below this.
inline constexpr double largest_useful_correction = 0.05;
/// The order steps down after so many orbits in a row that were this far within the tolerance.
inline constexpr int solves_before_lower_order = 8;
inline constexpr double room_for_lower_order = 20;
/// A higher order cannot help where the error is within this factor of Newton's own noise.
inline constexpr double above_noise = 10;
/// No error is known to be smaller than rounding.
inline constexpr double least_error = 1e-14;

// Stability.

/// Steps of the monodromy matrix in each cycle: for the orbit's shape, and at most for fast modes.
inline constexpr double fewest_monodromy_steps = 16;
inline constexpr double most_monodromy_steps = 64;
/// The product of a step and the fastest rate that the Magnus method bears.
inline constexpr double longest_magnus_step = 3.2;
/// A trivial multiplier further from 1 may be taken for another. The steps are then doubled, at
/// most so often, until the multipliers move by less than this share.
inline constexpr double largest_trivial_defect = 0.1;
inline constexpr int most_step_doublings = 6;
inline constexpr double unmoved_multiplier = 0.05;
/// A leading exponent within this share of the frequency from zero has its error measured.
inline constexpr double doubtful_growth = 0.02;
/// That takes at most so many solves, each tighter by this factor. The error is then this many
/// times the last change, and never less than rounding, as a share of the frequency.
inline constexpr int stability_rounds = 3;
inline constexpr double tightening = 8;
inline constexpr double growth_error_margin = 2;
inline constexpr double least_growth_error = 1e-11;
/// With a limit triggered, rounding allows no tighter solve.
inline constexpr double tightest_solve = 1e-9;
/// A Jacobian is outdated once the multiplier nearest to 1 has changed its distance by this factor.
inline constexpr double multiplier_drift = 1.25;

// The cold start.

inline constexpr int rough_order = 3;
inline constexpr double rough_tolerance = 3e-3;
inline constexpr int most_homotopy_steps = 40;
/// A search for several orbits goes this share of the way to zero damping, and so much further.
inline constexpr double share_of_way_to_zero = 0.8;
inline constexpr double step_past_zero = 0.005;
/// It resolves the damping to this share of the growth rate, since beside a fold it barely passes.
inline constexpr double share_for_folds = 0.02;
/// Beyond these shares of the mode's frequency, in damping and in frequency, the artificial damping
/// no longer stands for the growth of an oscillation.
inline constexpr double farthest_damping = 0.2;
inline constexpr double lowest_frequency = 0.55;
/// An orbit within the first share of its rough guess is that one, and beyond the second another.
inline constexpr double same_as_rough_orbit = 0.04;
inline constexpr double rough_orbit_error = 0.5;

// Among scattered points.

/// How many of the last orbits a guess is fitted to. More made it no better with three parameters.
inline constexpr int remembered_orbits = 24;
/// A quadratic fit needs so many points for each of its terms, or it follows their errors.
inline constexpr double points_for_each_term = 1.5;
/// It keeps a fit to points on a line or a plane from being singular. From 1e-4 on it spoils one.
inline constexpr double fit_ridge = 1e-7;

// Along a branch.

/// A solution further than this share of its size from the guess may be on another branch.
inline constexpr double trusted_correction = 0.1;
/// The longest correction, as a share of the step. Where short steps need more too, the branch has
/// a corner, as where a limit begins to act.
inline constexpr double longest_bend = 0.6;
inline constexpr double longest_bend_at_corner = 4;

}  // namespace oscmap::continuation
