#pragma once

/// What decides in harmonic balance. Sizes are those of `scaled_size`.
namespace oscmap::balancing {

/// The model is nearly linear along an orbit that is no larger than this, and whose harmonics above
/// the first are within this share of it.
inline constexpr double weakly_nonlinear_size = 1.5;
inline constexpr double weakly_nonlinear_distortion = 0.15;

/// The orders of the factored core: what a weakly nonlinear orbit needs, what any other does, and
/// the most whose factors still pay.
inline constexpr int narrowest_core = 4;
inline constexpr int distorted_core = 7;
inline constexpr int widest_core = 37;
/// A long orbit that would need more than this starts with GMRES, which then costs less.
inline constexpr int widest_plain_core = 12;
/// The most states times harmonics in the core of a large network: some hundred megabytes.
inline constexpr int most_sparse_harmonics = 4500;

/// GMRES solves to this share of a correction, in at most so many products. While it needs no more
/// than the second number, an older core does as its preconditioner.
inline constexpr double krylov_tolerance = 0.02;
inline constexpr int most_krylov_products = 48;
inline constexpr int quick_krylov_products = 12;

/// A Jacobian is tried on orbits within this share of their size, and while each limit's share of
/// the period at a bound has changed by less than an absolute plus a relative part.
inline constexpr double longest_reuse = 0.16;
inline constexpr double limit_use_absolute = 0.002;
inline constexpr double limit_use_relative = 0.2;
/// Within this share, a new Jacobian would be the same one.
inline constexpr double same_jacobian = 0.01;

/// The Jacobian is renewed when a correction is larger than this share of the one before, or than
/// this share of the oscillation: a new one then costs less than the iterations that it saves.
inline constexpr double slowest_contraction = 0.3;
inline constexpr double longest_trusted_correction = 0.2;
/// A solve that needs more has started too far away.
inline constexpr int most_renewals = 8;
inline constexpr int most_iterations = 60;
/// Corrections this small that no longer shrink are rounding errors.
inline constexpr double rounding_noise = 1e-4;
/// A core that is not complete contracts so slowly that this many such corrections may be left.
inline constexpr double stalled_core_factor = 10;
/// As a share of the oscillation. A longer step could pass through the operating point.
inline constexpr double longest_step = 0.7;

/// Another pass of the truncation check is not worth it for an update below these shares of the
/// tolerance and of the harmonics beyond the order.
inline constexpr double update_share_of_tolerance = 0.1;
inline constexpr double update_share_of_high_harmonics = 0.15;
inline constexpr int most_truncation_passes = 4;

// The condition number, of which two runs should agree within 3%.

/// The relative error that old vectors may leave in the smallest singular value.
inline constexpr double condition_error = 0.005;
/// It is measured again after so many points, or once the residual has grown by this factor.
inline constexpr int most_unchecked_points = 8;
inline constexpr double widest_extrapolation = 3;
/// Beyond this factor of change, the old factors no longer tell that error.
inline constexpr double widest_change = 1.4;
/// The largest singular value is found anew once its left vector has turned by 0.06 rad, or the
/// rows have gained this share of it.
inline constexpr double least_cosine = 0.998;
inline constexpr double largest_row_growth = 0.012;
/// On a distorted orbit it is also found anew after so many points.
inline constexpr int distorted_vector_life = 3;
/// Of a squared singular value. The largest lie within a few per cent, and must be told apart.
inline constexpr double lanczos_tolerance = 2e-3;

}  // namespace oscmap::balancing
