#include "measured/files/complex_cells.hpp"

#include <algorithm>

#include "input/text_table.hpp"

namespace oscmap {
namespace {

/// Stands for the comma of a pair in brackets.
constexpr char pair_mark = '&';

bool ends_imaginary(std::string_view word) { return word.ends_with('i') || word.ends_with('j'); }

/// Whether `rest` begins as " + 2i" does. Without the second blank it is a number of its own.
bool continues_complex(std::string_view rest) {
  if (!rest.starts_with(" + ") && !rest.starts_with(" - ")) return false;
  rest.remove_prefix(std::min(rest.find_first_not_of(' ', 2), rest.size()));
  std::size_t end = rest.find_first_of(" \t;|ij\"");
  if (end != std::string_view::npos && rest.substr(end).starts_with("inf")) end += 3;
  return end < rest.size() && ends_imaginary(rest.substr(0, end + 1));
}

bool drop_suffix(std::string& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text.resize(text.size() - suffix.size());
  return true;
}

}  // namespace

std::string with_whole_cells(std::string_view line) {
  std::string whole;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const std::size_t close = line[at] == '(' ? line.find_first_of("()", at + 1) : line.size();
    if (close < line.size() && line[close] == ')') {
      std::string cell(line.substr(at + 1, close - at - 1));
      std::erase(cell, ' ');
      if (!ends_imaginary(cell)) std::ranges::replace(cell, ',', pair_mark);
      whole += cell;
      at = close;
    } else if (line[at] == ' ' && continues_complex(line.substr(at))) {
      whole += line[at + 1];
      at = line.find_first_not_of(' ', at + 2) - 1;
    } else {
      whole += line[at];
    }
  }
  return whole;
}

std::optional<ComplexCell> complex_cell(std::string_view word) {
  ComplexCell cell;
  if (ends_imaginary(word)) {
    word.remove_suffix(word.substr(0, word.size() - 1).ends_with('*') ? 2 : 1);
    std::size_t sign = word.find_last_of("+-");
    if (sign != std::string_view::npos && sign > 0 &&
        (word[sign - 1] == 'e' || word[sign - 1] == 'E')) {
      sign = word.find_last_of("+-", sign - 1);
    }
    if (sign == std::string_view::npos) sign = 0;
    cell = {sign == 0 ? "0" : std::string(word.substr(0, sign)), std::string(word.substr(sign))};
    // A spreadsheet writes 3+i.
    if (sign > 0 && cell.second.size() == 1) cell.second += '1';
  } else {
    std::size_t middle = word.find(pair_mark);
    if (middle == std::string_view::npos && std::ranges::count(word, '.') == 2 &&
        !is_table_number(word)) {
      middle = word.find(',');
    }
    if (middle == std::string_view::npos) return std::nullopt;
    cell = {std::string(word.substr(0, middle)), std::string(word.substr(middle + 1))};
    if (drop_suffix(cell.second, "deg")) {
      cell.form = drop_suffix(cell.first, "dB") ? ValueForm::decibels : ValueForm::magnitude;
    }
  }
  if (!is_table_number(cell.first) || !is_table_number(cell.second)) return std::nullopt;
  return cell;
}

}  // namespace oscmap
