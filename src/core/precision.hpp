#pragma once

namespace oscmap {

/// `rough` allows single precision, for results of which about four digits are used.
enum class Precision : bool { full, rough };

}  // namespace oscmap
