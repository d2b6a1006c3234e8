#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "input/limits.hpp"
#include "model/equations/per_unit.hpp"
#include "study/readers.hpp"
#include "study/scattered_axes.hpp"
#include "study/si_values.hpp"

namespace oscmap {
namespace {

/// An axis as typed, before its ranges are expanded.
struct TypedAxis {
  struct Member {
    const YamlNode* entry;
    int parameter;
    Series series;
  };
  const YamlNode* entry;
  std::vector<Member> members;
  Axis scattered;  ///< Of cases or samples. Their values have moved into `members`.

  bool is_centred(const Member& member) const {
    return states_samples(*entry) && is_tolerance(*member.entry);
  }
};

/// Whether an entry of `sweep` names an axis that moves several parameters.
bool is_linked(const YamlNode& entry) {
  return entry.kind == YamlNode::Kind::mapping && !entry.children.empty() &&
         std::ranges::none_of(entry.children, [](const YamlNode& child) {
           return contains(range_keys(), child.key);
         });
}

std::vector<const YamlNode*> members_of(const YamlNode& axis) {
  if (!is_linked(axis)) return {&axis};
  const YamlNode* list = states_cases(axis)     ? axis.find("columns")
                         : states_samples(axis) ? axis.find("vary")
                                                : &axis;
  if (list == nullptr) return {};
  std::vector<const YamlNode*> members;
  for (const YamlNode& child : read_mapping(*list, list->key)) members.push_back(&child);
  return members;
}

const std::vector<YamlNode>& entries_of(const YamlNode& parent, std::string_view key) {
  static const std::vector<YamlNode> none;
  const YamlNode* section = parent.find(key);
  return section == nullptr ? none : read_mapping(*section, key);
}

TypedAxis with_members(const YamlNode& entry, Axis scattered, const Study& study) {
  TypedAxis axis{&entry, {}, std::move(scattered)};
  for (auto column = axis.scattered.coordinates.begin();
       const YamlNode* member : members_of(entry)) {
    const int size = static_cast<int>(column->values.size());
    const int parameter = find_named(study.description.parameters, column->name).value();
    axis.members.push_back({member, parameter, {Spacing::list, size, std::move(column++->values)}});
  }
  return axis;
}

TypedAxis read_axis(const YamlNode& entry, std::vector<Axis>& cases, Study& study) {
  if (is_linked(entry) && find_named(study.description.parameters, entry.key)) {
    if (!find_named(study.description.parameters, entry.children[0].key)) {
      read_mapping(entry, entry.key, range_keys());
    }
    entry.key_place.fail("an axis that moves several parameters needs a name that is none's");
  }
  if (is_linked(entry) && !is_identifier(entry.key)) {
    entry.key_place.fail("an axis is named with letters, digits and underscores, a letter first");
  }
  if (states_samples(entry)) return with_members(entry, read_samples(entry, study), study);
  if (states_cases(entry)) {
    return with_members(entry, std::move(*std::ranges::find(cases, entry.key, &Axis::name)), study);
  }
  TypedAxis axis{&entry};
  for (const YamlNode* member : members_of(entry)) {
    const int parameter = parameter_named(*member, study);
    const ParameterInfo& info = study.description.parameters[parameter];
    Series series = read_parameter_series(*member, parameter, study);
    const std::size_t warnings = study.warnings.size();
    for (std::size_t index = 0; index < series.typed.size(); ++index) {
      if (study.warnings.size() > warnings) break;
      warn_if_implausible(*series.nodes[index], series.typed[index], info, study);
    }
    if (series.size == 1 && series.typed.front() != series.typed.back()) {
      warn(study, member->key_place, "with one point, " + info.name + " stays at 'from'");
    }
    if (!axis.members.empty() && series.size != axis.members[0].series.size) {
      member->key_place.fail(fmt::format("{} has {} values, but {} on the same axis has {}",
                                         info.name, series.size, axis.members[0].entry->key,
                                         axis.members[0].series.size));
    }
    axis.members.push_back({member, parameter, std::move(series)});
  }
  return axis;
}

void refuse_repeated_parameters(const YamlNode& root, const std::vector<TypedAxis>& axes) {
  std::map<std::string, const YamlNode*> swept;
  Names centred;
  for (const TypedAxis& axis : axes) {
    for (const TypedAxis::Member& member : axis.members) {
      if (!swept.emplace(member.entry->key, member.entry).second) {
        member.entry->key_place.fail(member.entry->key + " is on two axes; keep one");
      }
      if (axis.is_centred(member)) centred.push_back(member.entry->key);
    }
  }
  for (const YamlNode& entry : entries_of(root, "parameters")) {
    const auto axis = swept.find(entry.key);
    if (axis == swept.end() || contains(centred, entry.key)) continue;
    axis->second->key_place.fail(fmt::format("{} is both swept here and fixed on line {}; keep one",
                                             entry.key, entry.key_place.line()));
  }
}

void refuse_oversized(const std::vector<TypedAxis>& axes) {
  double points = 1;
  double values = 0;
  for (const TypedAxis& axis : axes) {
    const Place& place = axis.entry->key_place;
    points *= axis.members[0].series.size;
    for (const TypedAxis::Member& member : axis.members) values += member.series.size;
    if (&axis - axes.data() >= static_cast<int>(study_limits::axes)) {
      place.fail(fmt::format("too many axes: the limit is {}", study_limits::axes));
    }
    if (points > study_limits::points) {
      place.fail(fmt::format("with this axis the grid has {:.3g} points; the limit is {}", points,
                             study_limits::points));
    }
    if (values > study_limits::axis_values) {
      place.fail(fmt::format("the axes have over {} values together", study_limits::axis_values));
    }
  }
}

/// Fixing one parameter of a linked axis picks the place on it, and so the values of the others.
void fix_companions(const TypedAxis& axis, const TypedAxis::Member& fixed,
                    const YamlNode& overridden, Study& study) {
  for (const TypedAxis::Member& other : axis.members) {
    if (overridden.find(other.entry->key) != nullptr) continue;
    std::vector<double> values = fixed.series.values();
    const double value = study.grid.base[fixed.parameter];
    if (std::ranges::count(values, value) != 1) {
      overridden.find(fixed.entry->key)
          ->place.fail(
              fmt::format("this removes the axis '{0}', which also moves {1}; set that too, "
                          "or pick a place on it with --set {0}=NUMBER",
                          axis.entry->key, other.entry->key));
    }
    const auto index = std::ranges::find(values, value) - values.begin();
    values = std::vector<double>();
    study.grid.base[other.parameter] = other.series.values()[index];
  }
}

/// Applies what `--set` says of an axis, and returns whether that removes it. Setting a parameter
/// that varies by a share only moves its centre, unless all of the axis's parameters are set.
bool apply_settings(const TypedAxis& axis, const YamlNode& overridden, const YamlNode& picks,
                    Study& study) {
  const auto is_set = [&](const TypedAxis::Member& member) {
    return overridden.find(member.entry->key) != nullptr;
  };
  const auto is_fixed = [&](const TypedAxis::Member& member) {
    return is_set(member) && !axis.is_centred(member);
  };
  if (const YamlNode* pick = picks.find(axis.entry->key)) {
    const int place = read_count(*pick, pick->key, 0, axis.members[0].series.size - 1);
    for (const TypedAxis::Member& member : axis.members) {
      if (!is_fixed(member)) study.grid.base[member.parameter] = member.series.values()[place];
    }
    return true;
  }
  const auto fixed = std::ranges::find_if(axis.members, is_fixed);
  if (fixed == axis.members.end()) return std::ranges::all_of(axis.members, is_set);
  fix_companions(axis, *fixed, overridden, study);
  return true;
}

Coordinate expand(const TypedAxis::Member& member, bool alone, Study& study) {
  const ParameterInfo& info = study.description.parameters[member.parameter];
  const Series& series = member.series;
  Coordinate coordinate{info.name, member.parameter, series.spacing, series.values()};
  std::string reason;
  int impossible = 0;
  for (const double value : coordinate.values) {
    if (const auto violation = range_violation(info, value);
        violation && value != info.default_value) {
      if (std::isinf(value)) member.entry->key_place.fail(*violation);
      if (impossible++ == 0) reason = *violation;
    }
  }
  if (impossible == series.size) member.entry->key_place.fail(reason);
  if (impossible > 0) {
    warn(study, member.entry->key_place,
         fmt::format("{}, so points at {} of its {} values will be invalid", reason, impossible,
                     series.size));
  }
  if (alone && series.spacing == Spacing::list &&
      std::set(series.typed.begin(), series.typed.end()).size() < series.typed.size()) {
    warn(study, member.entry->key_place, info.name + " has the same value more than once");
  }
  study.grid.base[member.parameter] = coordinate.values.front();
  return coordinate;
}

void note_swept_bases(const YamlNode& root, const YamlNode& overridden, Study& study) {
  for (const YamlNode& axis : entries_of(root, "sweep")) {
    for (const YamlNode* member : members_of(axis)) {
      const bool is_fixed = overridden.find(member->key) != nullptr && !is_tolerance(*member);
      if (is_base(member->key) && !is_fixed) study.grid.swept_bases.push_back(member->key);
    }
  }
}

/// The study names the twin in place of a parameter whose values the twin holds.
void count_as_given(const YamlNode& entry, int holder, Study& study) {
  const std::string& name = study.description.parameters[holder].name;
  if (name == entry.key) return;
  study.model.given_parameters.erase(entry.key);
  study.model.given_parameters.insert(name);
}

}  // namespace

YamlNode take_picks(const YamlNode& root, YamlNode& overridden) {
  YamlNode picks{.kind = YamlNode::Kind::mapping};
  for (const YamlNode& axis : entries_of(root, "sweep")) {
    const YamlNode* pick = overridden.find(axis.key);
    if (pick == nullptr || !is_linked(axis)) continue;
    picks.children.push_back(*pick);
    overridden.erase(axis.key);
  }
  return picks;
}

std::vector<const YamlNode*> parameter_entries(const YamlNode& root, const YamlNode& overridden) {
  std::vector<const YamlNode*> entries;
  for (const YamlNode& entry : entries_of(root, "parameters")) entries.push_back(&entry);
  for (const YamlNode& axis : entries_of(root, "sweep")) {
    for (const YamlNode* member : members_of(axis)) entries.push_back(member);
  }
  for (const YamlNode& entry : overridden.children) entries.push_back(&entry);
  return entries;
}

void read_grid(const YamlNode& root, const YamlNode& overridden, const YamlNode& picks,
               std::vector<Axis> cases, Study& study) {
  study.grid.base = default_parameters(study.description);
  std::vector<const YamlNode*> fixed;
  for (const YamlNode& entry : entries_of(root, "defaults")) {
    if (std::isnan(study.description.parameters[parameter_named(entry, study)].default_value)) {
      entry.key_place.fail(entry.key + " acts only when it is named; move it to 'parameters'");
    }
    fixed.push_back(&entry);
  }
  for (const YamlNode& entry : entries_of(root, "parameters")) {
    if (overridden.find(entry.key) == nullptr) fixed.push_back(&entry);
  }
  for (const YamlNode& entry : overridden.children) fixed.push_back(&entry);
  // Values in SI units are converted with the bases, so those come first.
  const auto others = std::stable_partition(
      fixed.begin(), fixed.end(), [](const YamlNode* entry) { return is_base(entry->key); });
  const auto fix = [&](const YamlNode* entry) {
    const int parameter = parameter_named(*entry, study);
    study.grid.base[parameter] = read_parameter_value(*entry, parameter, study);
    count_as_given(*entry, parameter, study);
  };
  std::for_each(fixed.begin(), others, fix);
  note_swept_bases(root, overridden, study);
  std::for_each(others, fixed.end(), fix);

  std::vector<TypedAxis> axes;
  for (const YamlNode& entry : entries_of(root, "sweep"))
    axes.push_back(read_axis(entry, cases, study));
  for (const TypedAxis& axis : axes) {
    for (const TypedAxis::Member& member : axis.members) {
      if (!overridden.find(member.entry->key))
        count_as_given(*member.entry, member.parameter, study);
    }
  }
  refuse_repeated_parameters(root, axes);
  std::erase_if(
      axes, [&](const TypedAxis& axis) { return apply_settings(axis, overridden, picks, study); });
  refuse_oversized(axes);
  for (const TypedAxis& typed : axes) {
    const std::string& name = is_linked(*typed.entry)
                                  ? typed.entry->key
                                  : study.description.parameters[typed.members[0].parameter].name;
    Axis& axis = study.grid.axes.emplace_back(Axis{name, {}, typed.scattered.origin});
    for (const TypedAxis::Member& member : typed.members) {
      const std::size_t column = axis.coordinates.size();
      axis.coordinates.push_back(
          expand(member, typed.members.size() == 1 && !axis.scattered(), study));
      if (axis.scattered())
        axis.coordinates[column].spacing = typed.scattered.coordinates[column].spacing;
    }
  }
}

}  // namespace oscmap
