#include "measured/files/response_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "measured/files/column_name.hpp"

namespace oscmap {
namespace {

class Header {
 public:
  explicit Header(const Names& names) : names_(names), parsed_(names.begin(), names.end()) {
    for (const ColumnName& name : parsed_) stems_.push_back(name.stem());
  }

  const ColumnName& operator[](int column) const { return parsed_[column]; }

  std::vector<int> columns_with(ColumnRole role, bool by_symbol = false) const {
    std::vector<int> columns;
    for (int column = 0; column < std::ssize(parsed_); ++column) {
      if (parsed_[column].role(by_symbol) == role) columns.push_back(column);
    }
    return columns;
  }

  Failure ambiguous(const std::vector<int>& columns) const {
    return {fmt::format("it is ambiguous whether to use the column {} or {}",
                        in_quotes(names_[columns[0]]), in_quotes(names_[columns[1]]))};
  }

  Trace trace(int first, int second, ValueForm form) const {
    const ColumnName& one = parsed_[first];
    const ColumnName& other = parsed_[second];
    Trace trace{shared_name(first, second), stems_[first], first, second, form};
    const bool cartesian = form == ValueForm::cartesian;
    const bool one_cell = first == second;
    trace.first_factor = (one_cell ? 1 : one.sign()) * (cartesian ? one.to_si() : 1);
    trace.second_factor = cartesian ? other.to_si() : one_cell ? pi / 180 : other.to_radians();
    if (trace.second_factor && !one_cell) *trace.second_factor *= other.sign();
    trace.polar_factor = one.to_si();
    trace.holds = one.immittance();
    trace.per_unit = one.per_unit();
    return trace;
  }

  /// The responses in two columns each. Of several, the columns that go together have one stem.
  Outcome<std::vector<Trace>> pairs(bool cartesian, bool by_symbol) const {
    using enum ColumnRole;
    std::vector<int> firsts = columns_with(cartesian ? real : magnitude, by_symbol);
    const std::vector<int> seconds = columns_with(cartesian ? imaginary : phase, by_symbol);
    // Oscilloscopes list their generator's amplitude beside the gain.
    const auto is_drive = [&](int column) { return parsed_[column].has({"vpp", "vrms", "vpk"}); };
    if (!std::ranges::all_of(firsts, is_drive)) std::erase_if(firsts, is_drive);
    const bool alone = firsts.size() == 1 && seconds.size() == 1;
    std::vector<Trace> traces;
    for (const int second : seconds) {
      const auto with_its_stem = [&](std::vector<int> columns) {
        std::erase_if(columns, [&](int one) { return !alone && stems_[one] != stems_[second]; });
        return columns;
      };
      const std::vector<int> partners = with_its_stem(firsts);
      if (partners.empty()) continue;
      if (partners.size() > 1) return ambiguous(partners);
      if (with_its_stem(seconds).size() > 1) return ambiguous(with_its_stem(seconds));
      const ValueForm polar =
          parsed_[partners[0]].in_decibels() ? ValueForm::decibels : ValueForm::magnitude;
      traces.push_back(trace(partners[0], second, cartesian ? ValueForm::cartesian : polar));
      if (!traces.back().second_factor && parsed_[second].sign() < 0) {
        return Failure{"the phase has no unit"};
      }
    }
    if (traces.empty() && !firsts.empty() && !seconds.empty()) {
      return ambiguous(firsts.size() > 1 ? firsts : seconds);
    }
    return traces;
  }

  /// Where a response is there in both forms, its real and imaginary parts are taken.
  Outcome<std::vector<Trace>> all_pairs() const {
    for (const bool by_symbol : {false, true}) {
      Outcome<std::vector<Trace>> traces = pairs(true, by_symbol);
      if (!traces) return traces;
      Outcome<std::vector<Trace>> polar = pairs(false, by_symbol);
      if (traces->empty() && (!polar || !polar->empty())) return polar;
      if (traces->empty()) continue;
      for (const Trace& trace : polar ? *polar : std::vector<Trace>()) {
        const bool known = std::ranges::count(*traces, trace.stem, &Trace::stem) > 0;
        if (!known && !trace.stem.empty()) traces->push_back(trace);
      }
      return traces;
    }
    return Failure{"the columns have neither real and imaginary parts nor magnitude and phase"};
  }

 private:
  /// "Channel A" of "Channel A Magnitude" and "Channel A Phase".
  std::string shared_name(int first, int second) const {
    const std::string& name = names_[first];
    if (first == second) return name;
    std::string shared(name.begin(), std::ranges::mismatch(name, names_[second]).in1);
    shared.erase(shared.find_last_not_of(" _:([,.-") + 1);
    if (!shared.empty() && ColumnName(shared).stem() == stems_[first]) return shared;
    return stems_[first].empty() ? name : stems_[first];
  }

  const Names& names_;
  std::vector<ColumnName> parsed_;
  Names stems_;
};

/// The matrices whose entries all have a trace, with a stem such as "zdq". Larger ones come first.
std::vector<TraceMatrix> matrices_among(const std::vector<Trace>& traces) {
  std::vector<Names> sets;
  for (int ports = 9; ports > 1; --ports) sets.push_back(numbered_axes(ports));
  sets.insert(sets.end(),
              {{"dc", "d", "q"}, {"d", "q", "0"}, {"a", "b", "c"}, {"d", "q"}, {"p", "n"}});
  std::map<std::string, int> unused;
  for (int index = 0; index < std::ssize(traces); ++index)
    unused.emplace(traces[index].stem, index);
  std::vector<TraceMatrix> matrices;
  for (const Names& axes : sets) {
    for (const Trace& corner : traces) {
      if (!corner.stem.ends_with(axes[0] + axes[0])) continue;
      TraceMatrix matrix{corner.stem.substr(0, corner.stem.size() - 2 * axes[0].size()), axes};
      for (const std::string& row : axes) {
        for (const std::string& column : axes) {
          const auto found = unused.find(fmt::format("{}{}{}", matrix.name, row, column));
          if (found != unused.end()) matrix.traces.push_back(found->second);
        }
      }
      if (matrix.traces.size() < axes.size() * axes.size()) continue;
      for (const int index : matrix.traces) unused.erase(traces[index].stem);
      matrices.push_back(std::move(matrix));
    }
  }
  return matrices;
}

/// Z-tool names n axes, such as "PCC_d" and "PCC_q", over n² columns.
ResponseColumns matrix_by_axes(const Names& names) {
  ResponseColumns columns{.to_hertz = ColumnName(names[0]).to_hertz(), .names_axes = true};
  Names axes(names.begin() + 1, names.end());
  if (axes.size() == 2 && axes[0].ends_with('d') && axes[1].ends_with('q')) axes = {"d", "q"};
  TraceMatrix matrix{"", axes, std::vector<int>(axes.size() * axes.size())};
  std::iota(matrix.traces.begin(), matrix.traces.end(), 0);
  for (const int entry : matrix.traces) {
    const std::string name = entry_name(axes, entry);
    columns.traces.push_back({name, compact_name(name), entry + 1, entry + 1, {}, 1, 1});
  }
  columns.matrices.push_back(std::move(matrix));
  return columns;
}

/// The higher, the likelier it is what the user wants.
int likelihood(const Trace& trace, const ResponseColumns& columns, Immittance wanted) {
  const bool has_zero_sequence = std::ranges::count(columns.traces, "z0", &Trace::stem) > 0;
  const bool positive_sequence = trace.stem == "z+" || (trace.stem == "z1" && has_zero_sequence);
  const bool wished = wanted != Immittance::unstated && trace.holds == wanted;
  // An analyser's math channel holds the ratio of its inputs.
  return (positive_sequence ? 4 : 0) + (wished ? 2 : 0) + (trace.stem.starts_with("math") ? 1 : 0);
}

std::string listed_traces(const std::vector<Trace>& traces) {
  constexpr std::size_t most_listed = 9;
  Names names;
  for (std::size_t index = 0; index < std::min(traces.size(), most_listed); ++index) {
    names.push_back(in_quotes(traces[index].name));
  }
  return joined(names) + (traces.size() > most_listed ? ", ..." : "");
}

ChosenTraces whole_matrix(const ResponseColumns& columns, const TraceMatrix& matrix) {
  ChosenTraces chosen{{}, matrix.axes};
  for (const int index : matrix.traces) chosen.traces.push_back(columns.traces[index]);
  return chosen;
}

ChosenTraces default_traces(const ResponseColumns& columns, ResponseWish wish) {
  const auto rank = [&](const Trace& trace) { return likelihood(trace, columns, wish.holds); };
  ChosenTraces chosen;
  std::string name;
  if (wish.matrix && !columns.matrices.empty()) {
    const auto matrix = std::ranges::max_element(
        columns.matrices, {}, [&](const auto& one) { return rank(columns.traces[one.traces[0]]); });
    chosen = whole_matrix(columns, *matrix);
    name = fmt::format("the matrix {} over {}", in_quotes(matrix->name), joined(matrix->axes));
  } else {
    chosen.traces = {*std::ranges::max_element(columns.traces, {}, rank)};
    name = in_quotes(chosen.traces[0].name);
  }
  if (chosen.traces.size() == columns.traces.size()) return chosen;
  chosen.note =
      fmt::format("{} responses ({}); took {}. Pick another with --response NAME{}",
                  columns.traces.size(), listed_traces(columns.traces), name,
                  wish.matrix || columns.matrices.empty() ? "" : ", or det for the determinant");
  return chosen;
}

}  // namespace

bool names_a_response(const Names& names, bool has_complex_cells) {
  std::size_t frequencies = 0;
  std::size_t others = 0;
  for (const std::string& name : names) {
    const ColumnRole role = ColumnName(name).role(true);
    frequencies += role == ColumnRole::frequency ? 1 : 0;
    others +=
        role != ColumnRole::frequency && (role != ColumnRole::none || has_complex_cells) ? 1 : 0;
  }
  return frequencies > 0 && others > 0;
}

Outcome<ResponseColumns> response_columns(const Names& names, const CellForms& cells) {
  const Header header(names);
  std::vector<int> frequencies = header.columns_with(ColumnRole::frequency);
  const auto is_complex = [&](int column) { return column < std::ssize(cells) && cells[column]; };
  // A complex column may have any name, such as V(f).
  if (frequencies.size() > 1 && frequencies[0] == 0) {
    std::erase_if(frequencies, [&](int column) { return column > 0 && is_complex(column); });
  }
  if (frequencies.empty()) return Failure{"no column is named as the frequency"};
  if (frequencies.size() > 1) return header.ambiguous(frequencies);
  const std::size_t axes = names.size() - 1;
  if (axes > 1 && cells.size() == axes * axes + 1 && frequencies[0] == 0 &&
      std::count(cells.begin() + 1, cells.end(), ValueForm::cartesian) == axes * axes) {
    return matrix_by_axes(names);
  }
  ResponseColumns columns{frequencies[0], header[frequencies[0]].to_hertz()};
  for (int column = 0; column < std::ssize(names); ++column) {
    if (column == columns.frequency || !is_complex(column) || names[column] == "-") continue;
    columns.traces.push_back(header.trace(column, column, *cells[column]));
  }
  if (columns.traces.empty()) {
    Outcome<std::vector<Trace>> pairs = header.all_pairs();
    if (!pairs) return pairs.failure();
    columns.traces = std::move(*pairs);
  }
  columns.matrices = matrices_among(columns.traces);
  return columns;
}

Outcome<ChosenTraces> choose_traces(const ResponseColumns& columns, const std::string& pick,
                                    ResponseWish wish) {
  if (pick.empty()) return default_traces(columns, wish);
  const std::string wanted = compact_name(pick);
  const std::vector<Trace>& traces = columns.traces;
  if (wanted == "det" && !columns.matrices.empty()) {
    ChosenTraces chosen = default_traces(columns, {true, wish.holds});
    chosen.determinant = true;
    return chosen;
  }
  for (const TraceMatrix& matrix : columns.matrices) {
    if (wish.matrix && matrix.name == wanted) return whole_matrix(columns, matrix);
  }
  enum Closeness : std::uint8_t { as_typed, by_name, by_number, by_part };
  for (const Closeness closeness : {as_typed, by_name, by_number, by_part}) {
    std::vector<Trace> found;
    for (std::size_t index = 0; index < traces.size(); ++index) {
      const Trace& trace = traces[index];
      const std::string name = compact_name(trace.name);
      const std::array matches{trace.name == pick, name == wanted || trace.stem == wanted,
                               std::to_string(index + 1) == pick, name.find(wanted) < name.size()};
      if (matches[closeness]) found.push_back(trace);
    }
    if (found.size() == 1) return ChosenTraces{found};
    if (found.empty()) continue;
    return Failure{fmt::format("the response {} is ambiguous between {}; give its number from 1",
                               in_quotes(pick), listed_traces(found))};
  }
  return Failure{
      fmt::format("there is no response {}; choose from {}, or give a number from 1 to {}",
                  in_quotes(pick), listed_traces(traces), traces.size())};
}

}  // namespace oscmap
