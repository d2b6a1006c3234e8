// Touchstone files, after the IBIS Open Forum's specification: versions 1.0, 1.1, 2.0 and 2.1.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "input/text_table.hpp"
#include "measured/files/network_parameters.hpp"
#include "measured/files/response_lines.hpp"

namespace oscmap {
namespace {

const Names touchstone_units{"hz", "khz", "mhz", "ghz"};
const Names touchstone_parameters{"s", "y", "z", "h", "g"};
const Names touchstone_forms{"ri", "ma", "db"};

std::string uncommented(const std::string& line) {
  return lower_case(trim(std::string_view(line).substr(0, line.find('!'))));
}

/// The N of a name that ends in ".sNp", or with another parameter's letter; else 0.
int ports_by_name(const std::string& path) {
  const std::string end = lower_case(path.substr(path.rfind('.') + 1));
  if (end.size() < 3 || end.size() > 6 || end.back() != 'p') return 0;
  const std::string digits = end.substr(1, end.size() - 2);
  const bool fits =
      contains(touchstone_parameters, end.substr(0, 1)) && std::ranges::all_of(digits, is_digit);
  return fits ? std::stoi(digits) : 0;
}

class TouchstoneReader {
 public:
  TouchstoneReader(ResponseLines& lines, const ResponseFormat& format, ResponseWish wish)
      : lines_(lines), pick_(lower_case(trim(format.response))), wish_(wish) {}

  ScanFile read() {
    while (const std::optional<std::string> line = lines_.next()) {
      const std::string text = uncommented(*line);
      if (text.empty() || (section_ == Section::information && text != "[end information]"))
        continue;
      if (text[0] == '[') {
        take_keyword(text);
      } else if (text[0] == '#') {
        take_options(split_fields(text.substr(1), ' '));
      } else if (section_ != Section::noise) {
        take_numbers(text);
      }
      if (section_ == Section::ended) break;
    }
    if (!record_.empty()) finish_record();
    if (records_ == 0) fail("this Touchstone file has no network data");
    if (stated_records_ && *stated_records_ != records_) {
      fail(fmt::format("[Number of Frequencies] is {}, but the file has {}", *stated_records_,
                       records_));
    }
    if (file_.scan.rows() < records_) {
      file_.warnings.push_back(
          lines_.placed(0, fmt::format("frequencies without a finite value are skipped ({} in all)",
                                       records_ - file_.scan.rows())));
    }
    if (pick_ == "det") file_.scan = determinant_of(file_.scan);
    return std::move(file_);
  }

 private:
  enum class Section : std::uint8_t { head, reference, information, data, noise, ended };

  [[noreturn]] void fail(const std::string& cause) const { lines_.fail(lines_.line(), cause); }

  double number(const std::string& word) const {
    const std::optional<double> value = shifted_number(word.substr(word[0] == '+' ? 1 : 0), 0);
    if (!value) fail(in_quotes(word) + " is not a number");
    return *value;
  }

  int count(const std::string& word, int most, const std::string& what) const {
    const double value = word.empty() ? 0 : number(word);
    if (!(value >= 1 && value <= most && value == std::floor(value))) {
      fail(fmt::format("the number of {} must be from 1 to {}", what, most));
    }
    return static_cast<int>(value);
  }

  void add_reference(const std::string& word) {
    const double resistance = number(word);
    if (!(resistance > 0) || std::isinf(resistance)) fail("a reference must be a positive number");
    if (references_.size() == scan_limits::ports) fail("there are more references than ports");
    references_.push_back(resistance);
  }

  /// Its words come in any order. Only the first such line counts.
  void take_options(const Names& words) {
    if (std::exchange(has_options_, true)) return;
    for (std::size_t at = 0; at < words.size(); ++at) {
      const std::string& word = words[at];
      if (contains(touchstone_units, word)) {
        to_hertz_ =
            std::pow(1e3, std::ranges::find(touchstone_units, word) - touchstone_units.begin());
      } else if (contains(touchstone_parameters, word)) {
        parameter_ = word[0];
      } else if (contains(touchstone_forms, word)) {
        form_ = word;
      } else if (word == "r" && at + 1 < words.size()) {
        add_reference(words[++at]);
        while (at + 1 < words.size() && is_table_number(words[at + 1])) add_reference(words[++at]);
      } else {
        fail(in_quotes(word) +
             " does not belong on a Touchstone option line, such as '# Hz S RI R 50'");
      }
    }
  }

  void take_keyword(const std::string& text) {
    const std::size_t end = std::min(text.find(']'), text.size() - 1);
    const std::string keyword = text.substr(0, end + 1);
    const std::string value(trim(text.substr(end + 1)));
    const auto choice = [&](const Names& choices) {
      if (!contains(choices, value)) fail(keyword + " must be one of " + joined(choices));
      return std::string(value);
    };
    if (keyword == "[version]") {
      version_2_ = !choice({"2.0", "2.1"}).empty();
    } else if (!version_2_) {
      fail(in_quotes(keyword) + " needs the line [Version] 2.0 at the top");
    } else if (keyword == "[end]" || keyword == "[noise data]") {
      section_ = keyword == "[end]" ? Section::ended : Section::noise;
    } else if (section_ >= Section::data) {
      fail(in_quotes(keyword) + " belongs before [Network Data]");
    } else if (keyword == "[number of ports]") {
      ports_ = count(value, scan_limits::ports, "ports");
    } else if (keyword == "[number of frequencies]") {
      stated_records_ = count(value, scan_limits::values, "frequencies");
    } else if (keyword == "[two-port data order]") {
      by_columns_ = choice({"12_21", "21_12"}) == "21_12";
    } else if (keyword == "[matrix format]") {
      triangle_ = choice({"full", "lower", "upper"});
    } else if (keyword == "[reference]") {
      references_.clear();
      section_ = Section::reference;
      for (const std::string& word : split_fields(value, ' ')) add_reference(word);
    } else if (keyword == "[begin information]" || keyword == "[end information]") {
      section_ = keyword == "[end information]" ? Section::head : Section::information;
    } else if (keyword == "[network data]") {
      begin_data();
    } else if (keyword == "[mixed-mode order]") {
      fail("mixed-mode parameters are not read; save the file with single-ended ports");
    } else if (keyword != "[number of noise frequencies]") {
      fail(in_quotes(keyword) + " is no Touchstone keyword");
    }
  }

  void begin_data() {
    if (!has_options_) fail("a Touchstone file needs an option line, such as '# Hz S RI R 50'");
    if (version_2_ && ports_ == 0) fail("[Number of Ports] is missing");
    if (version_2_ && ports_ == 2 && triangle_ == "full" && !by_columns_) {
      fail("[Two-Port Data Order] is missing, so the entries 12 and 21 are ambiguous");
    }
    if (!version_2_) ports_ = ports_by_name(lines_.path());
    if (ports_ > scan_limits::ports) count("", scan_limits::ports, "ports");
    section_ = Section::data;
  }

  std::size_t record_size() const {
    const std::size_t ports = ports_;
    return 1 + (triangle_ == "full" ? 2 * ports * ports : ports * (ports + 1));
  }

  void take_numbers(const std::string& text) {
    const Names words = split_fields(text, ' ');
    if (section_ == Section::reference) {
      for (const std::string& word : words) add_reference(word);
      return;
    }
    if (section_ == Section::head) begin_data();
    // Where nothing gives the ports, a frequency's first line tells itself by its odd length.
    if (ports_ == 0 && !record_.empty() && words.size() % 2 == 1) finish_record();
    // In version 1, noise parameters follow a two-port's data, and begin again at a low frequency.
    if (!version_2_ && ports_ == 2 && records_ > 0 && record_.empty() && words.size() == 5 &&
        number(words[0]) <= last_frequency_) {
      section_ = Section::noise;
      return;
    }
    if (record_.empty()) record_line_ = lines_.line();
    for (const std::string& word : words) record_.push_back(number(word));
    constexpr std::size_t longest = 1 + 2 * scan_limits::ports * scan_limits::ports;
    if (record_.size() >= (ports_ == 0 ? longest : record_size())) finish_record();
  }

  void finish_record() {
    if (ports_ == 0) {
      ports_ = std::clamp(static_cast<int>(std::sqrt(0.5 * record_.size())), 1, scan_limits::ports);
    }
    if (record_.size() != record_size()) {
      lines_.fail(record_line_,
                  fmt::format("this frequency has {} numbers, but {} port{} {}", record_.size(),
                              ports_, ports_ == 1 ? " needs" : "s need", record_size()));
    }
    if (records_++ == 0) {
      choose_response();
    } else if (!(record_[0] > last_frequency_)) {
      lines_.fail(record_line_, "the frequencies of a Touchstone file must rise");
    }
    last_frequency_ = record_[0];
    const ComplexMatrix value = convert_parameters(record_matrix(), parameter_, wanted_,
                                                   references_, parameter_ == 's' || !version_2_);
    file_.scan.append(
        record_[0] * to_hertz_,
        entry_ ? ComplexMatrix(value.block(*entry_ / ports_, *entry_ % ports_, 1, 1)) : value);
    lines_.count_values(static_cast<std::size_t>(records_) * ports_ * ports_);
    record_.clear();
  }

  /// Scattering and hybrid parameters become an impedance, unless they are asked for.
  void choose_response() {
    if (references_.size() <= 1)
      references_.resize(ports_, references_.empty() ? 50 : references_[0]);
    if (std::ssize(references_) != ports_) {
      fail(fmt::format("there are {} references for {} ports", references_.size(), ports_));
    }
    if ((parameter_ == 'h' || parameter_ == 'g') && ports_ != 2) fail("H and G need two ports");
    const bool as_it_is = parameter_ == 'y' || parameter_ == 'z';
    wanted_ = as_it_is ? parameter_ : wish_.holds == Immittance::admittance ? 'y' : 'z';
    const Names axes = ports_ == 1 ? Names{"1"} : numbered_axes(ports_);
    std::string rest = pick_ == "det" ? "" : pick_;
    if (!rest.empty() && (contains({"s", "y", "z"}, rest.substr(0, 1)) || rest[0] == parameter_)) {
      wanted_ = rest[0];
      rest.erase(0, 1);
    }
    for (int entry = 0; entry < ports_ * ports_; ++entry) {
      if (rest == entry_name(axes, entry)) entry_ = entry;
    }
    if (!rest.empty() && !entry_) {
      lines_.fail(0, fmt::format("there is no response {}; choose Z, Y or S, an entry such as Z{}, "
                                 "or det",
                                 in_quotes(pick_), entry_name(axes, ports_ * ports_ - 1)));
    }
    const bool by_default = !entry_ && !wish_.matrix && pick_ != "det";
    if (by_default) entry_ = 0;
    file_.is_entry = entry_ && ports_ > 1;
    if (!entry_) file_.scan.axes = numbered_axes(ports_);
    if (wanted_ == 'z') file_.scan.holds = Immittance::impedance;
    if (wanted_ == 'y') file_.scan.holds = Immittance::admittance;
    if ((pick_.empty() && !as_it_is) || (by_default && ports_ > 1)) {
      const auto capital = [](char letter) { return static_cast<char>(std::toupper(letter)); };
      file_.notes.push_back(fmt::format(
          "{0} has {1} parameters of {2} port{3}; took the {4} {5}{6}. Pick another, as with "
          "--response {1}{7}",
          lines_.path(), capital(parameter_), ports_, ports_ == 1 ? "" : "s",
          immittance_name(file_.scan.holds), capital(wanted_), entry_ ? entry_name(axes, 0) : "",
          entry_name(axes, ports_ * ports_ - 1)));
    }
  }

  ComplexMatrix record_matrix() const {
    ComplexMatrix matrix(ports_, ports_);
    auto next = record_.begin() + 1;
    for (int row = 0; row < ports_; ++row) {
      const int end = triangle_ == "lower" ? row + 1 : ports_;
      for (int column = triangle_ == "upper" ? row : 0; column < end; ++column, next += 2) {
        const double size = form_ == "db" ? std::pow(10.0, next[0] / 20) : next[0];
        const double angle = next[1] * (pi / 180);
        matrix(row, column) = form_ == "ri" ? Complex(next[0], next[1])
                                            : size * Complex(std::cos(angle), std::sin(angle));
        if (triangle_ != "full") matrix(column, row) = matrix(row, column);
      }
    }
    if (ports_ == 2 && by_columns_.value_or(true)) matrix.transposeInPlace();
    return matrix;
  }

  ResponseLines& lines_;
  std::string pick_;
  ResponseWish wish_;
  Section section_ = Section::head;
  bool version_2_ = false;
  bool has_options_ = false;
  double to_hertz_ = 1e9;
  char parameter_ = 's';
  std::string form_ = "ma";
  std::vector<double> references_;
  int ports_ = 0;
  std::optional<bool> by_columns_;
  std::string triangle_ = "full";
  std::optional<int> stated_records_;

  char wanted_ = 'z';
  std::optional<int> entry_;
  std::vector<double> record_;  ///< The numbers of one frequency.
  int record_line_ = 0;
  int records_ = 0;
  double last_frequency_ = 0;
  ScanFile file_;
};

}  // namespace

bool is_touchstone(ResponseLines& lines) {
  if (ports_by_name(lines.path()) > 0) return true;
  for (int index = 0; const std::string* line = lines.peek(index); ++index) {
    const std::string text = uncommented(*line);
    if (text.empty()) continue;
    if (text[0] != '#') return text.starts_with("[version]");
    // A table's header may begin with '#' too, and "# Hz dB" alone could be one.
    const Names words = split_fields(text.substr(1), ' ');
    const auto names_data = [](const std::string& word) {
      return contains(touchstone_parameters, word) || word == "ri" || word == "ma" ||
             is_table_number(word);
    };
    const auto belongs = [&](const std::string& word) {
      return names_data(word) || contains(touchstone_units, word) || word == "db" || word == "r";
    };
    return words.size() > 1 && std::ranges::all_of(words, belongs) &&
           !std::ranges::all_of(words, is_table_number) && std::ranges::any_of(words, names_data);
  }
  return false;
}

ScanFile read_touchstone(ResponseLines& lines, const ResponseFormat& format, ResponseWish wish) {
  return TouchstoneReader(lines, format, wish).read();
}

}  // namespace oscmap
