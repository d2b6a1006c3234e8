// Most seeds of the derivatives are 0. The compiler may drop products with them only if it can
// ignore NaN and signed zeros, which the build allows for this file; so it holds nothing else.

#include <array>
#include <string_view>
#include <utility>

#include "model/devices/converter_equations.hpp"
#include "model/devices/tangent.hpp"

namespace oscmap {
namespace {

constexpr int plain_states = 8;
constexpr int plain_outputs = plain_states + 1;
constexpr int inputs_on_bus = plain_outputs + 2;

/// What each output of a converter on a bus depends on. The columns are in the order of the rows,
/// with the limit's output for its demand, and then the terminal's voltage.
constexpr std::array<std::string_view, plain_outputs> dependence_on_bus{
    "xxxx..xxxx.",  // i_d
    "xxxx..xxx.x",  // i_q
    "xx.x..xxx..",  // u_dc
    "...xx....xx",  // theta
    "...xx....xx",  // x_pll
    "..x..x..x..",  // x_dc
    "xx.x..x.x..",  // x_cc_d
    "xx.x...x...",  // x_cc_q
    "..x..x.....",  // The limit's demand.
};

/// Where each derivative goes among the entries; −1 if it is always 0.
constexpr auto places_on_bus = [] {
  std::array<std::array<int, inputs_on_bus>, plain_outputs> places{};
  for (int row = 0, next = 0; row < plain_outputs; ++row) {
    for (int column = 0; column < inputs_on_bus; ++column)
      places[row][column] = dependence_on_bus[row][column] == 'x' ? next++ : -1;
  }
  return places;
}();

/// The derivatives by one input, for one register of each pack.
template <bool on_bus, int column>
struct Column {
  using Scalar = Tangent;
  int part;
  const Pack* inputs;
  Pack* entries;

  Tangent state(int index) const {
    return {inputs[index].part(part), (index == column ? 1.0 : 0.0) - Register{}};
  }
  static double injection(int /*index*/) { return 0; }
  Tangent bus_voltage(int index) const { return state(plain_outputs + index); }
  Tangent clip(int limit, const Tangent& demand) const {
    rate(plain_states + limit, demand);
    return state(plain_states + limit);
  }
  void rate(int row, const Tangent& value) const {
    const int place = on_bus ? places_on_bus[row][column] : column * plain_outputs + row;
    if (place >= 0) entries[place].part(part) = value.slope;
  }
  static void signal(int /*channel*/, const Tangent& /*value*/) {}
};

// Not inlined, since the code for all of a pack's registers would outgrow the processor's cache.
template <bool on_bus, int... columns>
[[gnu::flatten, gnu::noinline, gnu::noclone]] void differentiate(
    const ConverterEquations<false, on_bus>& __restrict unit, int part,
    const Pack* __restrict inputs, Pack* __restrict entries,
    std::integer_sequence<int, columns...> /*all*/) {
  (unit.equations(Evaluation(Column<on_bus, columns>{part, inputs, entries})), ...);
}

}  // namespace

void PlainConverterEquations::rate_jacobian(const Pack* inputs, Pack* jacobian) const {
  for (int part = 0; part < Pack::registers; ++part)
    differentiate(*this, part, inputs, jacobian, std::make_integer_sequence<int, plain_outputs>());
}

void PlainBusConverterEquations::split_jacobian(const Pack* inputs, Pack* entries) const {
  for (int part = 0; part < Pack::registers; ++part)
    differentiate(*this, part, inputs, entries, std::make_integer_sequence<int, inputs_on_bus>());
}

std::vector<JacobianEntry> PlainBusConverterEquations::split_pattern() {
  std::vector<JacobianEntry> pattern;
  for (int row = 0; row < plain_outputs; ++row) {
    for (int column = 0; column < inputs_on_bus; ++column) {
      if (places_on_bus[row][column] >= 0) pattern.push_back({row, column});
    }
  }
  return pattern;
}

}  // namespace oscmap
