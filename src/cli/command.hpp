#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace oscmap::cli {

inline constexpr int status_done = 0;
inline constexpr int status_failure = 1;
inline constexpr int status_bad_input = 2;
inline constexpr int status_resumable = 75;

/// One option or positional argument of a command.
struct Option {
  std::string names;  ///< Such as "-o,--output"; without a dash, such as "STUDY", it is positional.
  std::string help;
  std::string value_name;  ///< Empty for a flag.
  std::function<void(const std::string&)> take;
  bool is_required = false;
  bool repeats = false;
  std::vector<std::string> allowed;

  Option& required() {
    is_required = true;
    return *this;
  }
  Option& shown_as(std::string name) {
    value_name = std::move(name);
    return *this;
  }
  Option& choices(std::vector<std::string> values) {
    allowed = std::move(values);
    return *this;
  }
};

/// Binds a command's options to its variables, which keep their values where none is given.
/// The reference that a call returns is valid until the next call.
class Options {
 public:
  void flag(const std::string& names, bool& target, const std::string& help);
  Option& add(const std::string& names, std::string& target, const std::string& help);
  /// An option that may be repeated, or all remaining positional arguments.
  Option& add(const std::string& names, std::vector<std::string>& target, const std::string& help);
  Option& add(const std::string& names, int& target, const std::string& help);
  Option& add(const std::string& names, std::optional<int>& target, const std::string& help);
  /// A finite number in `unit`, which may be typed with a unit as in a study file: "1.2 kHz".
  Option& add(const std::string& names, double& target, const std::string& help,
              const std::string& unit = "1");
  Option& add(const std::string& names, std::optional<double>& target, const std::string& help,
              const std::string& unit = "1");

  const std::vector<Option>& all() const { return options_; }

 private:
  std::vector<Option> options_;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual void declare(Options& options) = 0;
  /// Returns the exit status. An `InputError` gives status 2, and any other exception 1.
  virtual int run() = 0;
};

struct CommandInfo {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;  ///< Whole command lines, for `--help`.
};

struct RegisteredCommand {
  CommandInfo info;
  std::unique_ptr<Command> command;
};

std::vector<RegisteredCommand>& registered_commands();

/// A command's file adds it to the program with
///
///     const Registration<Solve> solve_command({"solve", "Solve one point", {"oscmap solve"}});
template <class Implementation>
struct Registration {
  explicit Registration(CommandInfo info) {
    registered_commands().push_back({std::move(info), std::make_unique<Implementation>()});
  }
};

}  // namespace oscmap::cli
