#pragma once

#include <cstddef>
#include <cstdint>

/// The most that a typed model may ask for. They keep the refusal of a runaway one quick and small.
namespace oscmap::equations::size_limits {

/// It has to fit into one `--set`, and Linux allows an argument 128 KiB.
inline constexpr std::size_t text_bytes = 100 << 10;
inline constexpr int nesting = 64;        ///< Of brackets, and of `if`.
inline constexpr int block_nesting = 16;  ///< Of blocks that call blocks.
inline constexpr int depth = 1000;        ///< Of expressions that wait for later definitions.
inline constexpr int parameters = 1000;
inline constexpr int states = 400;  ///< With the next two, it keeps a Jacobian under 40 MB.
inline constexpr int limits = 200;
inline constexpr int signals = 200;
inline constexpr int loop_unknowns = 32;          ///< Real ones, in one algebraic loop.
inline constexpr int operations = 400'000;        ///< With blocks expanded, and derivatives.
inline constexpr std::int64_t work = 10'000'000;  ///< Visits of an operation while compiling.
/// What a statement or a block's use costs against `work`, for its memory.
inline constexpr std::size_t work_of_statement = 100;

}  // namespace oscmap::equations::size_limits
