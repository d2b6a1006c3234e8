#pragma once

#include <map>
#include <optional>

#include "results/result_header.hpp"
#include "results/result_variables.hpp"

namespace oscmap {

/// What a result file says of itself.
struct ResultSummary {
  RunHeader header;
  Tally tally;
  std::vector<RecordInfo> ledger;  ///< Empty in a finished result of the whole grid.
};

/// Throws `DamageError` if the file cannot be read as a result.
ResultSummary read_summary(const Path& path);

/// Reads the records of a part or of an unfinished result back.
class ResultReader {
 public:
  /// All failures are `DamageError`s that name the file.
  ResultReader(const ResultLayout& layout, const Path& path, std::span<const RecordInfo> ledger);

  void load(const RecordInfo& record, Bytes& payload) const;

 private:
  Path path_;
  std::optional<netcdf::Group> root_;
  std::optional<ResultVariables> variables_;
  std::map<std::int64_t, std::int64_t> first_rows_;  ///< In `branches`, by task.
};

}  // namespace oscmap
