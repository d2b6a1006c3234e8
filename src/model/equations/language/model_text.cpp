#include "model/equations/language/model_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "input/values.hpp"
#include "model/equations/language/library.hpp"

namespace oscmap::equations {
namespace {

const YamlNode& needed(const YamlNode& mapping, const std::string& key) {
  if (const YamlNode* entry = mapping.find(key)) return *entry;
  mapping.key_place.fail(
      fmt::format("{} has no '{}'", mapping.key.empty() ? "the model" : mapping.key, key));
}

std::string read_line(const YamlNode& node) {
  return replaced(read_text(node, node.key), {{"\n", " "}});
}

Expression read_name(const YamlNode& node) {
  const std::string name = read_text(node, node.key.empty() ? "a name" : node.key);
  check_name(name, node.place);
  return {Expression::Kind::name, {&node}, name};
}

Expression read_formula(const YamlNode& node) {
  read_text(node, node.key.empty() ? "a test" : node.key);
  return parse_expression(node);
}

OptionInfo read_option(const YamlNode& entry) {
  check_name(entry.key, entry.key_place);
  OptionInfo option{entry.key, {}, entry.key};
  const bool is_long = entry.kind == YamlNode::Kind::mapping;
  if (is_long) read_mapping(entry, entry.key, {"choices", "meaning"});
  if (const YamlNode* meaning = entry.find("meaning")) option.meaning = read_line(*meaning);
  for (const YamlNode* item : read_list(is_long ? needed(entry, "choices") : entry)) {
    const std::string choice = read_text(*item, "a choice");
    if (!std::ranges::all_of(choice, is_in_word))
      item->place.fail("a choice is one word, or a whole number");
    option.choices.push_back(choice);
  }
  if (option.choices.size() < 2) {
    entry.place.fail("an option takes a list of two or more choices, the default first");
  }
  return option;
}

StateText read_state(const YamlNode& entry) {
  check_name(entry.key, entry.key_place);
  StateText state{entry.key, entry.key_place, ""};
  const bool is_long = entry.kind == YamlNode::Kind::mapping;
  if (is_long) read_mapping(entry, entry.key, {"scale", "unit", "start", "ac"});
  if (const YamlNode* unit = entry.find("unit")) state.unit = read_unit_name(*unit);
  const YamlNode* scale = is_long ? entry.find("scale") : &entry;
  if (scale != nullptr && scale->kind != YamlNode::Kind::empty) {
    state.scale = read_amount(*scale, state.unit);
    const double size = state.scale->number;
    if (state.scale->kind == Expression::Kind::number && !(size > 0 && size < infinity)) {
      scale->place.fail(
          "this is the state's typical size, which must be positive; its first "
          "guess goes under 'start'");
    }
  }
  if (const YamlNode* start = entry.find("start")) state.start = read_amount(*start, state.unit);
  if (const YamlNode* ac = entry.find("ac")) state.ac = read_flag(*ac, "ac");
  if (state.unit.empty()) state.unit = "1";
  return state;
}

SignalText read_signal(const YamlNode& entry) {
  check_name(entry.key, entry.key_place);
  SignalText signal{{entry.key, "", entry.key, true}, entry.key_place};
  if (entry.kind == YamlNode::Kind::scalar) {
    signal.info.unit = read_unit_name(entry);
    return signal;
  }
  read_mapping(entry, entry.key, {"unit", "meaning", "extremes", "valid_up_to"});
  if (const YamlNode* unit = entry.find("unit")) signal.info.unit = read_unit_name(*unit);
  if (const YamlNode* meaning = entry.find("meaning")) signal.info.meaning = read_line(*meaning);
  if (const YamlNode* kept = entry.find("extremes")) {
    signal.info.extremes = read_flag(*kept, "extremes");
  }
  if (const YamlNode* most = entry.find("valid_up_to")) {
    signal.info.valid_up_to = read_quantity(*most, "valid_up_to", signal.info.unit);
  }
  return signal;
}

std::vector<SignalText> read_signals(const YamlNode& node) {
  std::vector<SignalText> signals;
  for (const YamlNode* item : read_list(node)) {
    for (const YamlNode& entry : item->children) signals.push_back(read_signal(entry));
    if (item->kind == YamlNode::Kind::mapping) continue;
    const std::string name = read_name(*item).text;
    signals.push_back({{name, "", name, true}, item->place});
  }
  return signals;
}

PortText read_port(const YamlNode& entry) {
  check_name(entry.key, entry.key_place);
  read_mapping(entry, entry.key, {"injection", "voltage", "current"});
  PortText port{entry.key, read_name(needed(entry, "injection")),
                read_name(needed(entry, "voltage"))};
  if (const YamlNode* current = entry.find("current")) port.current = read_name(*current);
  return port;
}

/// A device knows its bases and the grid's source, whether or not it declares them.
void read_terminal(const YamlNode& model, const YamlNode& node, ModelText& text) {
  read_mapping(node, "terminal", {"voltage", "current", "per_unit"});
  text.terminal = {read_name(needed(node, "voltage")), read_name(needed(node, "current"))};
  for (const YamlNode* flag : {model.find("per_unit"), node.find("per_unit")}) {
    if (flag != nullptr) text.terminal->per_unit = read_flag(*flag, "per_unit");
  }
  const YamlNode* own = model.find("parameters");
  const auto declares = [&](std::string_view name) { return own && own->find(name) != nullptr; };
  for (ParameterText& parameter : read_parameters(library().device_parameters)) {
    const std::string& name = parameter.info.name;
    if (declares(name)) continue;
    for (const auto& [rating, other] : {std::pair("U_rated", "U_t"), std::pair("f_rated", "f_1")}) {
      if (name != rating || !declares(other)) continue;
      parameter.info.default_value = not_a_number;
      parameter.formula = {Expression::Kind::name, {own->find(other)}, other};
    }
    text.parameters.push_back(std::move(parameter));
  }
}

void read_collapse(const YamlNode& node, ModelText& text) {
  for (const YamlNode* item : read_list(node)) {
    for (const YamlNode& entry : item->children) {
      text.collapse.emplace_back(entry.key, read_formula(entry));
    }
    if (item->kind == YamlNode::Kind::mapping) continue;
    text.collapse.emplace_back("the test " + in_quotes(trim(item->text)) + " was met",
                               read_formula(*item));
  }
}

void refuse_repeated_names(const ModelText& text, const YamlNode& model) {
  std::map<std::string, std::string> kinds;
  const auto add = [&](const std::string& name, const std::string& kind, const Place& place) {
    const auto [first, is_new] = kinds.emplace(name, kind);
    if (!is_new) place.fail(fmt::format("'{}' is {} already", name, first->second));
  };
  for (const ParameterText& parameter : text.parameters) {
    add(parameter.info.name, "a parameter", parameter.spot.place());
  }
  for (const OptionInfo& option : text.options) {
    add(option.name, "an option", model.find("options")->find(option.name)->key_place);
  }
  for (const StateText& state : text.states) add(state.name, "a state", state.place);
  for (const PortText& port : text.ports) {
    add(port.injection.text, "a port's injection", port.injection.spot.place());
  }
  if (text.terminal) add(text.terminal->voltage.text, "", text.terminal->voltage.spot.place());
}

}  // namespace

ModelText read_model_text(const YamlNode& model) {
  read_mapping(model, "a model",
               {"name", "summary", "options", "parameters", "states", "equations", "signals",
                "ports", "terminal", "per_unit", "collapse", "frame_frequency", "disturbed_state",
                "phase_signal", "rests_at_limits"});
  ModelText text;
  const YamlNode& equations = needed(model, "equations");
  text.place = equations.key_place;
  const auto read_each = [&](std::string_view key, auto& list, auto read) {
    if (model.find(key) == nullptr) return;
    for (const YamlNode& entry : read_mapping(*model.find(key), key)) list.push_back(read(entry));
  };
  if (const YamlNode* name = model.find("name")) {
    text.name = read_line(*name);
    if (text.name.empty() || text.name == "vsc")
      name->place.fail("give the model a name of its own");
  }
  if (const YamlNode* summary = model.find("summary")) text.summary = read_line(*summary);
  read_each("options", text.options, read_option);
  if (const YamlNode* node = model.find("parameters")) text.parameters = read_parameters(*node);
  read_each("states", text.states, read_state);
  for (const YamlNode* part : read_list(equations)) {
    read_text(*part, "equations");
    parse_equations(*part, text.equations);
  }
  if (const YamlNode* node = model.find("signals")) text.signals = read_signals(*node);
  read_each("ports", text.ports, read_port);
  if (const YamlNode* node = model.find("terminal")) {
    read_terminal(model, *node, text);
  } else if (const YamlNode* flag = model.find("per_unit")) {
    flag->key_place.fail("per_unit tells how a 'terminal' meets its bus, and this model has none");
  }
  if (const YamlNode* node = model.find("collapse")) read_collapse(*node, text);
  if (const YamlNode* node = model.find("frame_frequency")) {
    if (text.terminal) node->key_place.fail("a device's frame turns at f_grid");
    std::string unit = "Hz";
    text.frame_frequency = read_amount(*node, unit);
  }
  if (const YamlNode* node = model.find("disturbed_state")) text.disturbed_state = read_name(*node);
  if (const YamlNode* node = model.find("phase_signal")) text.phase_signal = read_name(*node);
  if (const YamlNode* node = model.find("rests_at_limits")) {
    if (!text.terminal) node->key_place.fail("rests_at_limits is for a model with a 'terminal'");
    text.rests_at_limits = read_flag(*node, node->key);
  }
  add_si_twins(text);
  refuse_repeated_names(text, model);
  return text;
}

}  // namespace oscmap::equations
