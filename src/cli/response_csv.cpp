#include "cli/response_csv.hpp"

#include <fmt/format.h>

#include <cmath>

namespace oscmap::cli {

void print_columns(const std::vector<double>& frequencies,
                   const std::vector<ComplexColumn>& columns) {
  // Without the sign that a NaN or a zero may carry.
  const auto plain = [](double value) { return std::isnan(value) ? not_a_number : value + 0.0; };
  fmt::print("f");
  for (const ComplexColumn& column : columns) {
    fmt::print(",{0}re,{0}im", column.name.empty() ? "" : column.name + "_");
  }
  for (std::size_t row = 0; row < frequencies.size(); ++row) {
    fmt::print("\n{:.12g}", plain(frequencies[row]));
    for (const ComplexColumn& column : columns) {
      const Complex value = column.values[row];
      fmt::print(",{:.12g},{:.12g}", plain(value.real()), plain(value.imag()));
    }
  }
  fmt::print("\n");
}

void print_response(const FrequencyResponse& response, const std::vector<Complex>& log_derivative) {
  print_columns(response.frequencies, {{"", response.values}, {"dlog", log_derivative}});
}

}  // namespace oscmap::cli
