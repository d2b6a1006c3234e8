// The process behind Python's `oscmap.solve`. Its other end is
// postprocess/oscmap/solving/worker.py.
//
// A request is a line with a number of bytes, and then those bytes: the fields of a `PointRequest`,
// with a NUL between them. A reply is a line of JSON, and then as many doubles as `values` says.

#include <link.h>
#include <poll.h>
#include <unistd.h>

#include <charconv>
#include <cstdio>
#include <filesystem>
#include <iostream>
#include <set>
#include <thread>

#include "analysis/served_study.hpp"
#include "cli/command.hpp"
#include "cli/serve_layout.hpp"
#include "core/input_error.hpp"
#include "sweep/communicator.hpp"

namespace oscmap::cli {
namespace {

std::optional<PointRequest> next_request() {
  constexpr std::size_t fixed_fields = 3;
  constexpr const char* misuse = "'serve' takes its requests from Python's oscmap.solve";
  std::string line;
  if (!std::getline(std::cin, line)) return std::nullopt;
  std::uint32_t size = 0;
  if (std::from_chars(line.data(), line.data() + line.size(), size).ec != std::errc())
    throw InputError(misuse);
  std::string bytes(size, '\0');
  if (!std::cin.read(bytes.data(), size)) return std::nullopt;
  const Names fields = split(bytes, '\0');
  if (fields.size() < fixed_fields) throw InputError(misuse);
  return PointRequest{
      fields[0], fields[1], fields[2], {fields.begin() + fixed_fields, fields.end()}};
}

/// A caller that is killed cannot stop its worker, which may be deep in a point.
void end_with_reader_of(int pipe) {
  std::thread([pipe] {
    pollfd watched{pipe, 0, 0};
    while (poll(&watched, 1, -1) <= 0) {
    }
    _exit(status_failure);
  }).detach();
}

std::set<std::string> loaded_libraries() {
  std::set<std::string> paths;
  const auto add = [](dl_phdr_info* library, std::size_t /*size*/, void* found) {
    static_cast<std::set<std::string>*>(found)->insert(library->dlpi_name);
    return 0;
  };
  dl_iterate_phdr(add, &paths);
  return paths;
}

class Serve final : public Command {
 public:
  void declare(Options& /*options*/) override {}

  int run() override {
    // What a plug-in prints must not get among the replies.
    std::FILE* replies = fdopen(dup(STDOUT_FILENO), "w");
    if (replies == nullptr) throw std::runtime_error("cannot write the replies");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    end_with_reader_of(fileno(replies));
    while (const std::optional<PointRequest> request = next_request()) {
      Json reply = Json::object();
      std::vector<double> values;
      const std::string failure = failure_of([&] { values = answer(*request, reply); });
      if (!failure.empty()) {
        served_.reset();
        reply.set("error", failure.substr(1)).set("bad_input", failure[0] == bad_input_mark);
      }
      reply.set("plug_ins", plug_ins_).set("values", values.size());
      std::fputs((replaced(reply.dump(), {{"\n", ""}}) + "\n").c_str(), replies);
      if (!values.empty()) std::fwrite(values.data(), sizeof(double), values.size(), replies);
      std::fflush(replies);
    }
    return status_done;
  }

 private:
  std::vector<double> answer(const PointRequest& request, Json& reply) {
    std::filesystem::current_path(request.folder);
    if (!served_ || !served_->move_to(request)) read_study(request, reply);
    const PointResult& result = served_->solve();
    const Study& study = served_->study();
    reply.set("attributes", Json::object()
                                .set("study", study.text)
                                .set("study_overrides", joined(study.overrides, "\n"))
                                .set("study_resolved", study.resolved)
                                .set("frame_frequency", served_->frame_frequency())
                                .set("reason", result.reason));
    return layout_->values(study, result);
  }

  void read_study(const PointRequest& request, Json& reply) {
    const std::set<std::string> before = loaded_libraries();
    const std::string failure = failure_of([&] { served_.emplace(request); });
    // A plug-in stays loaded, so the caller has to start afresh once one of these is rebuilt.
    std::ranges::set_difference(loaded_libraries(), before, std::back_inserter(plug_ins_));
    if (!failure.empty()) rethrow(failure);
    const Study& study = served_->study();
    reply.set("warnings", warnings_for(study, "solve"));
    const Json description = layout_.emplace(study).description(study);
    if (description.dump() == described_) return;
    described_ = description.dump();
    reply.set("layout", description);
  }

  std::optional<ServedStudy> served_;
  std::optional<PointLayout> layout_;
  std::string described_;  ///< The layout that the caller has.
  Names plug_ins_;
};

const Registration<Serve> serve_command(
    {"serve",
     "Solve points for Python's oscmap.solve, which starts this by itself",
     {"oscmap serve"}});

}  // namespace
}  // namespace oscmap::cli
