#pragma once

/// What decides a regime. Distances are in scales of the states, and times in cycles of the least
/// damped oscillation.
namespace oscmap::regime {

// When no simulation is needed.

/// A growth rate below this share of the fastest mode is rounding, and has no sign.
inline constexpr double neutral_growth = 1e-13;
/// The disturbance stays linear if the nearest limit is this many times its size away.
inline constexpr double linear_clearance = 20;
/// Or if a bound of its linear response goes no more than this share of the way to any limit, and
/// takes no state further than this.
inline constexpr double linear_share_of_way = 0.5;
inline constexpr double linear_excursion = 0.05;
/// Below this damping ratio, the disturbance's own size may undo the damping. That is tested at so
/// many times its size.
inline constexpr double slight_damping = 1e-3;
inline constexpr double tested_disturbances = 10;
/// A frequency counts in that ratio up to this many times the least damped one. A cable's resonance
/// has a low ratio, and yet decays far too fast for a small swing to undo it.
inline constexpr double fragile_frequencies = 20;
/// A real mode slower than this share of a cycle's frequency may belong to a fold, where a second
/// equilibrium is near. The disturbance must then be within this share of the way to that one.
inline constexpr double slow_real_mode = 0.05;
inline constexpr double share_of_way_to_saddle = 0.1;

// When the growing mode is known to end on the orbit that continuation gives.

/// A mode that grows by more e-folds than this in a cycle is far from its Hopf point.
inline constexpr double gentle_growth = 1;
/// Its orbit's period is hardly shorter than this share of its own.
inline constexpr double shortest_period_share = 0.8;
/// After a point that collapsed, a mode that grows by more e-folds in a cycle is simulated first.
inline constexpr double quick_collapse_growth = 0.02;
/// Beside a soft Hopf point the orbit attracts at twice the mode's growth rate. One that does so at
/// less than this share of it is near a fold, and may have a twin just inside it.
inline constexpr double least_attraction = 0.5;
/// Below these e-folds in a cycle, the motion passes slowly through the orbits of the cold start.
/// That holds while every other mode keeps this share of its damping.
inline constexpr double adiabatic_growth = 0.05;
inline constexpr double kept_damping = 0.5;
/// Otherwise eight motions start at this share of the orbit, and at most of the way to a limit.
inline constexpr double trial_size = 0.1;
inline constexpr double trial_share_of_clearance = 0.5;
/// They must come this near to it, as a share of its reach, and never reach further than this.
inline constexpr double arrival = 0.05;
inline constexpr double largest_overshoot = 1.5;
/// They get this many times the time that linear growth would take, and some cycles to settle.
inline constexpr double trial_patience = 3;
inline constexpr int settling_cycles = 12;
inline constexpr int longest_trial = 600;
/// The finding carries over to orbits and growth rates within this share, whose leading multiplier
/// has moved by no more than the same.
inline constexpr double similar_growth = 0.2;
/// That share shrinks to nothing where the motions may just have been lucky: as the overshoot grows
/// from harmless to its largest, or a turning or flipping multiplier from harmless to doubtful.
inline constexpr double harmless_overshoot = 1.3;
inline constexpr double harmless_multiplier = 0.55;
inline constexpr double doubtful_multiplier = 0.75;

// The simulation.

/// Its steps are then good to about 1e-4 of the motion, and at sharp corners to this noise.
inline constexpr double steps_per_cycle = 50;
inline constexpr double stepping_noise = 5e-4;
/// The products of a step with a mode's size and with its frequency: a fast mode that only decays
/// need not be resolved, only kept stable.
inline constexpr double stable_step = 2.4;
inline constexpr double resolving_step = 0.8;
/// Nearer than this to the bound of their stability, steps would keep a fast mode ringing.
inline constexpr double quiet_step = 1.5;
/// The same for any mode that grows.
inline constexpr double growing_step = 0.4;
/// A model is stiff if stability asks for so many times the steps that its motion does.
inline constexpr double stiff_steps = 2;
/// An exponential step costs about this many classical ones, and so many more for each state.
inline constexpr double exponential_cost = 4;
inline constexpr double exponential_cost_by_state = 0.02;
/// Far from the operating point the modes may be faster. A step whose error is above this, about
/// that of stepping over a limit's corner, is cut into at most so many.
inline constexpr double largest_step_error = 2e-3;
inline constexpr int most_substeps = 1 << 13;
/// From so many on, they may be needed only by a lane that has already collapsed within the step.
inline constexpr int substeps_beside_collapse = 8;
/// A stiff model's steps are doubled again after so many whose error was within this share of the
/// largest: a limit's corner shows most in the fast states, which soon forget it.
inline constexpr int calm_steps_to_lengthen = 4;
inline constexpr double calm_share = 0.1;
/// Classical steps that fail more often than once in so many are unstable, and then stay short.
/// The first few failures do not count.
inline constexpr int steps_between_corners = 32;
inline constexpr int free_failures = 8;
/// A state of this many scales is running away, and no step could follow it to the end.
inline constexpr double running_away = 30;
/// How long the motion may take to settle before it is first judged, and at most.
inline constexpr int first_horizon = 240;
inline constexpr int last_horizon = 8 * first_horizon;
/// Before that, the mode gets the time for these e-folds, a factor of 1000, up to a limit.
inline constexpr double developing_folds = 7;
inline constexpr int longest_development = 20000;

// Rest.

/// The motion rests within this share of the distance to the nearest limit, and of the disturbance.
inline constexpr double rest_share_of_clearance = 0.1;
inline constexpr double rest_share_of_disturbance = 0.5;
/// An operating point may lie on a limit, and no simulation comes nearer than this.
inline constexpr double least_rest_radius = 1e-9;
/// Beside a hard Hopf point or a fold, only a far smaller motion surely goes on shrinking.
inline constexpr double fragile_rest_share = 0.02;
/// A motion is on its way to rest if it has shrunk by this factor in the second half of so many
/// returns, and is either small or decays at the mode's own rate within this factor.
inline constexpr double dying_away = 0.9;
inline constexpr int fewest_dying_returns = 8;
inline constexpr double linear_decay_factor = 1.4;

// Orbits.

/// A motion that repeats within this share of its size is handed to harmonic balance.
inline constexpr double repeat_closeness = 3e-3;
/// It has to do so over two periods, and over this many returns.
inline constexpr int fewest_repeating_returns = 4;
/// Where a period has more returns than `longest_period_multiple`, its gaps must also shrink by
/// this.
inline constexpr double closing_in = 0.8;
/// The gaps after a part of the period count as shrinking if they do so by this in a period.
inline constexpr double shortening = 0.98;
/// On a stiff model a long orbit costs thousands of simulated cycles. So the motion must first keep
/// its place over so many periods.
inline constexpr int periods_of_held_phase = 5;
/// From so many returns on, shooting is tried first unless the steps are exponential: it costs far
/// less.
inline constexpr int returns_for_shooting = 8;
/// After a false alarm, the wait for the next try grows by this factor.
inline constexpr int patience_growth = 3;
/// The harmonics that sample each return, and that a guess keeps of each cycle.
inline constexpr int harmonics_per_return = 8;
inline constexpr int harmonics_per_cycle = 7;
/// The orbit found there is the motion's if it is no further away than this many times what the
/// motion's drift and its multipliers predict, with a floor for the noise and a ceiling.
inline constexpr double drift_margin = 4;
inline constexpr double surely_near_motion = 0.03;
inline constexpr double orbit_near_motion = 0.3;
/// A stable orbit that is known already, and this near, is not solved again.
inline constexpr double known_orbit_near_motion = 0.01;
/// Nor is a motion this near to one that led to no stable orbit.
inline constexpr double same_failed_motion = 3e-3;
/// A loose tolerance must not decide which orbit that is, or whether it is stable.
inline constexpr double loosest_deciding_tolerance = 1e-4;
/// An orbit of this many returns may attract only from so near that chaos merely passes by. The
/// motion then has to stay for some periods.
inline constexpr int long_orbit = 3;
inline constexpr int periods_to_stay = 6;
/// Two solved orbits, and a guess and an orbit, are one within these.
inline constexpr double same_solved_orbit = 2e-3;
inline constexpr double same_as_guess = 5e-3;
/// A survey starts from every mode that grows and from the least damped one. Up to so many in all,
/// it adds those whose real part is within this share of their frequency.
inline constexpr double nearly_neutral_mode = 0.02;
inline constexpr int most_surveyed_modes = 3;
/// Eigenvalues that differ by less than this share are one, repeated by identical units.
inline constexpr double repeated_mode = 1e-7;
/// A doubled orbit has half its parent's frequency within this share.
inline constexpr double doubled_detuning = 0.1;
/// Longer periods would need more than the highest order, and are left to shooting.
inline constexpr int longest_period_multiple = 12;
inline constexpr int most_returns_per_period = 4 * longest_period_multiple;
/// Above this order, an orbit that shooting has found is not tried by harmonic balance again.
inline constexpr int highest_second_try = 63;
/// With a multiplier this near to −1, a motion lingers too long to show the doubled orbit.
inline constexpr double just_doubled = 0.1;

// Aperiodic motion.

/// The Lyapunov exponent is measured between two motions that are kept this far apart.
inline constexpr double neighbour_distance = 1e-7;
/// Chaos has to separate them by this many e-folds in each of the run's last two thirds.
inline constexpr double chaotic_stretch = 4;
/// Neighbours that have come this far apart, as a share of the motion's size, no longer share its
/// end for sure, since the steps' errors have grown as much.
inline constexpr double separated = 0.05;
/// Four more are put among them once they have come this far, and until then lie on a line.
inline constexpr double parting = 0.01;
/// If they end differently, steps this many times shorter, with located events, are good to 1e-9.
inline constexpr int fine_steps = 6;
/// So many do to show whether a motion that has passed a stable orbit ends there.
inline constexpr int window_steps = 2;
/// Its unstable orbits are sought up to this many maxima in a period; their number then soars.
inline constexpr int embedded_returns = 2;
/// Its extremes and its use of the limits are those of so many cycles.
inline constexpr int described_cycles = first_horizon / 2;
/// On a torus, the last two thirds together stretch by less than this, either way.
inline constexpr double torus_stretch = 2 * chaotic_stretch;
/// A torus spreads its returns over this many times the noise, and keeps their mean and their
/// spread to this share of that.
inline constexpr double torus_spread = 7;
inline constexpr double torus_drift = 0.01;
/// That drift is for a quarter of the last horizon. A torus may show itself sooner, in windows of
/// at least so many returns that drift no faster. It is tested every so many cycles.
inline constexpr int shortest_torus_window = 2 * most_returns_per_period;
inline constexpr int cycles_between_torus_tests = 40;
/// Where the model is stiff or has so many states, that is tried on one motion alone, which has
/// kept to its neighbours for so many cycles.
inline constexpr int costly_states = 16;
inline constexpr int cycles_before_going_alone = first_horizon / 2;
/// Its Lyapunov exponent is then measured over so many, or twice as many and so on, until it is
/// within so many e-folds a cycle of zero.
inline constexpr int cycles_for_torus_exponent = 100;
inline constexpr double neutral_stretch = 1.5e-3;
/// Before that, the gap between the two motions turns into the direction that shrinks least.
inline constexpr int cycles_to_align_neighbour = 30;
/// A near repeat that has slipped this share of the way to the next, at a speed that is steady
/// within the second share, will not lock.
inline constexpr double telling_slip = 0.25;
inline constexpr double steady_slip = 0.1;
/// Its steps are not refined first, and their noise can mimic a thin torus. So it must spread over
/// this many times that noise.
inline constexpr double plain_torus_spread = 40;
/// The growing mode must then be so many times too fast to pass for such a drift.
inline constexpr double growth_beyond_drift = 10;
/// One that is within this share is still forming, and gets more time, up to this horizon.
inline constexpr double forming_torus_drift = 0.2;
inline constexpr int horizon_of_forming_torus = 8 * last_horizon;

}  // namespace oscmap::regime
