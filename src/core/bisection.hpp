#pragma once

#include <cmath>

namespace oscmap {

/// Where between `holds` and `fails` a condition stops holding, to `precision` of its own size.
template <class Condition>
double bisect(double holds, double fails, double precision, Condition condition) {
  for (int round = 0; round < 200; ++round) {
    const double middle = 0.5 * (holds + fails);
    if (std::abs(fails - holds) <= precision * std::abs(middle)) break;
    (condition(middle) ? holds : fails) = middle;
  }
  return 0.5 * (holds + fails);
}

}  // namespace oscmap
