#include "measured/files/response_reader.hpp"

#include "input/text_table.hpp"
#include "measured/files/response_lines.hpp"

namespace oscmap {
namespace {

/// The comments at the top that have the form "key: value", for the keys of a scan's conventions.
std::map<std::string, std::string> stated_conventions(ResponseLines& lines) {
  std::map<std::string, std::string> stated;
  for (int index = 0; const std::string* line = lines.peek(index); ++index) {
    if (!is_comment_line(*line)) break;
    const Names parts = split(trim(*line).substr(1), ':');
    if (parts.size() == 2 && contains({"frame", "q_axis", "f_1", "holds"}, trim(parts[0]))) {
      stated[std::string(trim(parts[0]))] = trim(parts[1]);
    }
  }
  return stated;
}

}  // namespace

ScanFile read_scan(std::istream& stream, const std::string& path, const ResponseFormat& format,
                   ResponseWish wish) {
  ResponseLines lines(stream, path);
  std::map<std::string, std::string> stated = stated_conventions(lines);
  // Whoever names the columns takes the file for a plain table.
  const bool touchstone = format.columns.empty() && is_touchstone(lines);
  ScanFile file = (touchstone ? read_touchstone : read_table)(lines, format, wish);
  file.stated = std::move(stated);
  return file;
}

}  // namespace oscmap
