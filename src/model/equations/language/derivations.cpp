// The parameters that follow from others.

#include <fmt/format.h>

#include "input/quantity.hpp"
#include "input/values.hpp"
#include "model/equations/language/translator.hpp"
#include "model/equations/per_unit.hpp"

namespace oscmap::equations {

void Translator::derive_from_twin(int twin, int parameter) {
  const PerUnitBase base = per_unit_base(description_.parameters[twin].unit).value();
  const int count = static_cast<int>(description_.parameters.size());
  Formula size = number(base.factor);
  for (std::size_t which = 0; which < base_names.size(); ++which) {
    const int place = find_named(description_.parameters, base_names[which]).value();
    const Formula rated = leaf(Op::parameter, count + place);
    for (int power = 0; power < std::abs(base.powers[which]); ++power) {
      size = base.powers[which] > 0 ? size * rated : size / rated;
    }
  }
  // It comes first, so that it counts as given where the parameter has other derivations.
  system_.derivations.insert(
      system_.derivations.begin(),
      {parameter, twin, (leaf(Op::parameter, twin) / size).node, text_.parameters[twin].spot});
}

// No study can meet such a need, so it is refused where it gives the parameter.
void Translator::note_needed_options(const YamlNode& options, ParameterInfo& info) const {
  for (const YamlNode& entry : read_mapping(options, "options", names_of(text_.options))) {
    const OptionInfo& option = text_.options[find_named(text_.options, entry.key).value()];
    Names choices;
    for (const YamlNode* item : read_list(entry)) {
      choices.push_back(option.choices[read_choice(*item, entry.key, option.choices)]);
    }
    if (contains(choices, choice_of(option))) continue;
    info.needs.push_back(fmt::format("options.{}={}", option.name, joined(choices, " or ")));
  }
}

void Translator::read_derivations() {
  for (int index = 0; index < std::ssize(text_.parameters); ++index) {
    const ParameterText& parameter = text_.parameters[index];
    const std::string& name = parameter.info.name;
    const Context at = at_top(name);
    if (parameter.twin_of) derive_from_twin(index, *parameter.twin_of);
    if (parameter.options) note_needed_options(*parameter.options, description_.parameters[index]);
    if (parameter.formula) {
      const Formula value = constant(at, *parameter.formula, "a default");
      if (const std::optional<double> plain = value.literal()) {
        description_.parameters[index].default_value = *plain;
      } else {
        system_.derivations.push_back({index, std::nullopt, value.node, parameter.formula->spot});
        const YamlNode& typed = *parameter.formula->spot.node;
        description_.parameters[index].meaning +=
            "; by default " +
            (typed.key == parameter.formula->text ? typed.key : std::string(trim(typed.text)));
      }
    }
    for (const auto& [other, formula] : parameter.replacements) {
      system_.derivations.push_back({find_named(description_.parameters, other).value(), index,
                                     constant(at, formula, "a parameter").node, formula.spot});
    }
    if (!parameter.within) continue;
    const auto [least, most] = *parameter.within;
    const Formula value = leaf(Op::parameter, index);
    require(at, (1 - is_less(value, number(least))) * (1 - is_less(number(most), value)),
            fmt::format("{} must lie between {} and {}", name,
                        format_quantity(least, parameter.info.unit),
                        format_quantity(most, parameter.info.unit)),
            parameter.spot);
  }
  if (text_.frame_frequency) {
    system_.frame_frequency =
        constant(at_top("frame"), *text_.frame_frequency, "the frequency").node;
  } else if (const std::string name = text_.terminal ? "f_grid" : "f_1"; given_.contains(name)) {
    system_.frame_frequency = given_.at(name).re.node;
  }
}

}  // namespace oscmap::equations
