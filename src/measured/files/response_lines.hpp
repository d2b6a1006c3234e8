#pragma once

#include "input/line_reader.hpp"
#include "measured/files/response_reader.hpp"

namespace oscmap {

/// The lines of a file of responses. Those at its head can be looked at before they are taken.
class ResponseLines {
 public:
  ResponseLines(std::istream& stream, const std::string& path)
      : input_(stream, path), path_(path) {}

  /// The line `index`, from 0; null past the end. Only before the first `next`.
  const std::string* peek(int index);
  std::optional<std::string> next();
  /// Of the last line that `next` gave, from 0.
  int line() const { return taken_ - 1; }
  const std::string& path() const { return path_; }

  /// "path:line: text".
  std::string placed(int line, const std::string& text) const;
  [[noreturn]] void fail(int line, const std::string& cause) const;
  /// Refuses a file with more than `scan_limits::values`.
  void count_values(std::size_t values) const;

 private:
  LineReader input_;
  std::string path_;
  Names head_;
  std::size_t head_bytes_ = 0;
  int taken_ = 0;
};

/// Whether the file's name, or its first line that is no comment, is that of a Touchstone file.
bool is_touchstone(ResponseLines& lines);

/// The two readers behind `read_scan`.
ScanFile read_touchstone(ResponseLines& lines, const ResponseFormat& format, ResponseWish wish);
ScanFile read_table(ResponseLines& lines, const ResponseFormat& format, ResponseWish wish);

}  // namespace oscmap
