#include "results/merge.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "core/input_error.hpp"
#include "results/checkpoint.hpp"
#include "results/output_lock.hpp"
#include "results/result_reader.hpp"

namespace oscmap {
namespace {

struct PartFile {
  Path path;
  std::vector<RecordInfo> ledger;
};

/// Such as "0, 3-7".
std::string as_ranges(const std::vector<std::pair<int, int>>& ranges) {
  std::vector<std::string> texts;
  texts.reserve(ranges.size());
  for (const auto& [first, last] : ranges) {
    texts.push_back(first == last ? std::to_string(first) : fmt::format("{}-{}", first, last));
  }
  return fmt::format("{}", fmt::join(texts, ", "));
}

/// Collects the parts, and everything that is wrong with them.
class PartSet {
 public:
  explicit PartSet(const MergeRequest& request) : partial_(request.partial) {
    for (const std::string& path : request.parts) {
      try {
        add(path);
      } catch (const DamageError& error) {
        complain("'{}' is damaged: {}", path, error.what());
      }
    }
    if (!partial_) find_missing();
    if (!layout_ && problems_.empty()) complain("none of the parts exists");
  }

  const ResultLayout& layout() const { return *layout_; }

  /// The records of all parts. One part at a time is open, however many there are.
  RecordSource source(OutputLock& lock) {
    RecordSource source;
    for (const auto& [index, part] : parts_) {
      source.records.insert(source.records.end(), part.ledger.begin(), part.ledger.end());
    }
    std::ranges::sort(source.records, {}, &RecordInfo::task);
    source.load = [this, &lock](const RecordInfo& record, Bytes& payload) {
      lock.touch();
      reader(static_cast<int>(record.task % count_)).load(record, payload);
    };
    // Part by part, so that each is opened once.
    source.batch = [this](const RecordInfo& record) { return record.task % count_; };
    return source;
  }

  /// Reads all data, to name every part that is damaged and not only the first.
  void verify() {
    Bytes payload;
    for (const auto& [index, part] : parts_) {
      try {
        for (const RecordInfo& record : part.ledger) reader(index).load(record, payload);
      } catch (const DamageError& error) {
        complain("'{}' (part {}/{}) is damaged: {}; compute it again with --force",
                 part.path.string(), index, count_, error.what());
      }
    }
  }

  void require_no_problems() const {
    if (problems_.empty()) return;
    throw InputError(fmt::format("cannot merge:\n  {}", fmt::join(problems_, "\n  ")));
  }

 private:
  template <class... Arguments>
  void complain(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    problems_.push_back(fmt::format(format, std::forward<Arguments>(arguments)...));
  }

  void add(const std::string& path) {
    if (!std::filesystem::exists(path)) {
      if (!partial_) complain("'{}' is missing", path);
      return;
    }
    ResultSummary summary = read_summary(path);
    const std::optional<Part> part = summary.header.plan.part;
    if (!part) return complain("'{}' is not a part: it was made without --part", path);
    if (!layout_) {
      RunHeader whole = summary.header;
      whole.plan.part.reset();
      layout_ = layout_from(whole, path);
      count_ = part->count;
      first_ = path;
    }
    if (!belongs(summary.header, path)) return;
    if (const auto same = parts_.find(part->index); same != parts_.end()) {
      return complain("{} is repeated: '{}' and '{}'", describe(part), same->second.path.string(),
                      path);
    }
    if (!summary.tally.finished() && !partial_) {
      complain("'{}' ({}) is unfinished, with {} of {} points; run its sweep again", path,
               describe(part), summary.tally.points_done, summary.tally.points);
    }
    parts_[part->index] = {path, std::move(summary.ledger)};
  }

  bool belongs(const RunHeader& header, const std::string& path) {
    std::vector<std::string> lines;
    if (header.resolved != layout_->study().resolved)
      lines = differences(layout_->study(), header.resolved);
    if (lines.empty() && (header.plan.tile != layout_->plan().tile ||
                          header.plan.datasets != layout_->plan().datasets)) {
      lines.emplace_back("its tiles or datasets differ: another --tile-points, or another release");
    }
    if (header.plan.part->count != count_) {
      lines.push_back(
          fmt::format("there are {} parts here and {} there", count_, header.plan.part->count));
    }
    if (lines.empty()) return true;
    complain("'{}' (there) is of another study than '{}' (here):\n    {}", path, first_,
             fmt::join(lines, "\n    "));
    return false;
  }

  void find_missing() {
    std::vector<std::pair<int, int>> gaps;
    int next = 0;
    for (const auto& [index, part] : parts_) {
      if (index > next) gaps.emplace_back(next, index - 1);
      next = index + 1;
    }
    if (next < count_) gaps.emplace_back(next, count_ - 1);
    if (!gaps.empty()) complain("missing: part {} of {}, counted from 0", as_ranges(gaps), count_);
  }

  const ResultReader& reader(int index) {
    if (!reader_ || open_part_ != index) {
      const PartFile& part = parts_.at(index);
      reader_.emplace(*layout_, part.path, part.ledger);
      open_part_ = index;
    }
    return *reader_;
  }

  bool partial_;
  std::optional<ResultLayout> layout_;
  int count_ = 0;
  std::string first_;
  std::map<int, PartFile> parts_;
  std::vector<std::string> problems_;
  std::optional<ResultReader> reader_;
  int open_part_ = 0;
};

/// The tally of the output if it is this study's finished result. Throws if it is another's.
std::optional<Tally> finished_output(const Path& output, const Study& study) {
  if (!std::filesystem::exists(output)) return std::nullopt;
  try {
    const ResultSummary summary = read_summary(output);
    require_same_run(study, std::nullopt, summary.header, output);
    return summary.tally.finished() ? std::optional(summary.tally) : std::nullopt;
  } catch (const DamageError& error) {
    throw InputError(
        fmt::format("{}\nChoose another output, or add --force to replace it.", error.what()));
  }
}

}  // namespace

Merged merge_parts(const MergeRequest& request) {
  const Path output = resolve_output(request.output);
  for (const std::string& part : request.parts) {
    std::error_code missing;
    if (!std::filesystem::equivalent(part, output, missing)) continue;
    throw InputError(fmt::format("the output '{}' is also given as a part", request.output));
  }
  PartSet parts(request);
  parts.require_no_problems();
  OutputLock lock(output);
  const Path folder = checkpoint_folder(output);
  if (!request.force) {
    if (const auto tally = finished_output(output, parts.layout().study()))
      return {parts.layout(), *tally, true};
    if (std::filesystem::exists(manifest_path(folder))) {
      throw InputError(
          fmt::format("'{}' holds the work of an unfinished sweep.\nChoose another "
                      "output, or add --force to discard it.",
                      folder.string()));
    }
  }
  remove_temporaries(folder);
  const RecordSource source = parts.source(lock);
  try {
    write_result(parts.layout(), source, {{"merged_parts", static_cast<int>(request.parts.size())}},
                 output, folder);
  } catch (const DamageError&) {
    parts.verify();
    parts.require_no_problems();
    throw;
  }
  clear_checkpoint(folder);
  return {parts.layout(), tally_of(parts.layout(), source.records)};
}

}  // namespace oscmap
