// A model's signals, ports and terminal.

#include <fmt/format.h>

#include "model/equations/language/translator.hpp"
#include "model/equations/size_limits.hpp"

namespace oscmap::equations {

void Translator::add_terminal() {
  const TerminalText& terminal = *text_.terminal;
  const auto current = states_by_name_.find(terminal.current.text);
  if (current == states_by_name_.end() || !current->second->ac) {
    terminal.current.spot.fail(
        "the terminal's current must be a state with 'ac: true' and an equation");
  }
  description_.terminal = {current->second->first, 0};
  system_.per_unit = terminal.per_unit;
  const Value voltage = given_.at(terminal.voltage.text);
  // Three phases, and peak values.
  const double factor = terminal.per_unit ? 1 : 1.5;
  const Value power = number(factor) * (voltage * conj(value_of(*current->second)));
  provided_ = {{"p", real_value(power.re)},
               {"q", real_value(power.im)},
               {"u_rms", real_value(std::sqrt(factor) * length(voltage))}};
}

Value Translator::signal_value(const std::string& name, const Place& place) {
  if (const std::optional<Value> value = find_name(scopes_.front(), name)) return *value;
  if (states_by_name_.contains(name)) return value_of(*states_by_name_.at(name));
  Names known;
  for (const State& state : states_) known.push_back(state.name);
  for (const auto& [key, definition] : scopes_.front().definitions) {
    if (key == definition.statement->name) known.push_back(key);
  }
  place.fail(unknown_name("state or definition", name, known));
}

/// Returns its index, which is an earlier one if it is listed already.
int Translator::add_signal(SignalInfo info, const Place& place) {
  std::vector<SignalInfo>& signals = description_.signals;
  if (const std::optional<int> listed = find_named(signals, info.name)) return *listed;
  if (std::ssize(signals) == size_limits::signals) {
    place.fail(
        fmt::format("too many signals: list at most {} under 'signals'", size_limits::signals));
  }
  const Value value = signal_value(info.name, place);
  for (const StateText& state : text_.states) {
    const auto used = states_by_name_.find(state.name);
    const bool is_same =
        used != states_by_name_.end() && value_of(*used->second).re.node == value.re.node;
    if (info.unit.empty() && (is_same || state.name == info.name)) info.unit = state.unit;
  }
  if (info.unit.empty() && text_.terminal) {
    const std::map<std::string, std::string> units{
        {"p", "W"}, {"q", "var"}, {"u_rms", "V"}, {text_.terminal->voltage.text, "V"}};
    if (units.contains(info.name)) info.unit = system_.per_unit ? "pu" : units.at(info.name);
  }
  if (info.unit.empty()) info.unit = "1";
  info.ac = !is_real(value);
  info.channel = description_.channel_count;
  system_.channels.push_back(value.re.node);
  if (info.ac) system_.channels.push_back(value.im.node);
  description_.channel_count = static_cast<int>(system_.channels.size());
  signals.push_back(std::move(info));
  return static_cast<int>(signals.size()) - 1;
}

void Translator::add_signals() {
  const Scope& top = scopes_.front();
  for (const auto& [info, place] : text_.signals) {
    const bool exists = top.definitions.contains(info.name) ||
                        states_by_name_.contains(info.name) || provided_.contains(info.name);
    if (exists || !is_optional(text_.equations.statements, info.name)) add_signal(info, place);
  }
  for (std::size_t index = 0; text_.signals.empty() && index < states_.size(); ++index) {
    const std::string& name = states_[index].name;
    if (index == 0 || find_named(text_.states, name))
      add_signal({name, "", name, true}, text_.place);
  }
  if (states_.empty())
    text_.place.fail("the model has no state; give an equation such as dx/dt = -x");
  if (description_.signals.empty()) text_.place.fail("the model has no signal with these options");
}

void Translator::add_ports() {
  const auto signal = [&](const Expression& name, bool ac) {
    const int index = add_signal({name.text, "", name.text}, name.spot.place());
    if (description_.signals[index].ac == ac) return index;
    name.spot.fail(ac ? "a port with a current is an ac port, so this must be complex"
                      : "a port with no current is a dc port, so this must be real");
  };
  if (const std::optional<TerminalText>& terminal = text_.terminal) {
    const int current = signal(terminal->current, true);
    const int voltage = signal(terminal->voltage, true);
    add_signal({"p", "", "active power at the terminal", true}, text_.place);
    add_signal({"q", "", "reactive power at the terminal", true}, text_.place);
    add_signal({"u_rms", "", "voltage at the terminal", true}, text_.place);
    // The grid behind a lone device takes an injection in place of the voltage as its test source.
    if (!request_.on_bus) {
      description_.ports.push_back(
          {"ac", system_.per_unit ? "pu" : "ohm", -1, true, 0, current, voltage});
    }
  }
  for (const PortText& port : text_.ports) {
    const Value source = given_.at(port.injection.text);
    const int injection = graph_[source.re.node].index;
    if (find_named(description_.ports, port.name)) {
      port.injection.spot.fail("a device has the port 'ac' at its terminal already");
    }
    description_.ports.push_back(
        port.current ? PortInfo{port.name, "ohm", -1, true, injection, signal(*port.current, true),
                                signal(port.voltage, true)}
                     : PortInfo{port.name, "S", 1, false, injection, signal(port.voltage, false)});
  }
}

void Translator::choose_main_signal() {
  std::vector<SignalInfo>& signals = description_.signals;
  const Node main = system_.channels.front();
  // Results give the main signal's largest harmonic, which an ac signal has not.
  if (signals.front().ac) {
    const std::string name = signals.front().name + "_d";
    description_.main_signal = find_named(signals, name).value_or(signals.size());
    if (description_.main_signal == std::ssize(signals)) {
      signals.push_back({name, signals.front().unit, "real part of " + signals.front().meaning,
                         true, infinity, false, description_.channel_count++});
      system_.channels.push_back(main);
    }
  }
  description_.phase_signal = description_.main_signal;
  if (const std::optional<Expression>& name = text_.phase_signal) {
    const std::optional<int> signal = find_named(signals, name->text);
    if (!signal || signals[*signal].ac) name->spot.fail("this must be one of the real signals");
    description_.phase_signal = *signal;
  }
  const std::vector<int> behind = graph_.indices_reached({main}, Op::state);
  int state =
      behind.empty() ? description_.terminal.value_or(TerminalInfo{}).current : behind.front();
  if (const std::optional<Expression>& name = text_.disturbed_state) {
    const std::optional<int> chosen = find_named(description_.states, name->text);
    if (!chosen) name->spot.fail(unknown_name("state", name->text, names_of(description_.states)));
    state = *chosen;
  }
  description_.disturbed_state = description_.section_state = state;
}

}  // namespace oscmap::equations
