#include "results/result_reader.hpp"

#include <fmt/format.h>

#include "core/input_error.hpp"
#include "results/ledger.hpp"

namespace oscmap {
namespace {

/// Whatever HDF5 finds wrong with a file that exists is damage.
template <class Read>
auto as_damage(Read read) {
  try {
    return read();
  } catch (const InputError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw DamageError(error.what());
  }
}

}  // namespace

ResultSummary read_summary(const Path& path) {
  return as_damage([&] {
    const netcdf::Group root = netcdf::open(path);
    return ResultSummary{read_header(root, path), read_tally(root, path), read_ledger(root)};
  });
}

ResultReader::ResultReader(const ResultLayout& layout, const Path& path,
                           std::span<const RecordInfo> ledger)
    : path_(path) {
  as_damage([&] {
    variables_.emplace(ResultVariables::open(layout, root_.emplace(netcdf::open(path))));
  });
  std::int64_t row = 0;
  for (const RecordInfo& record : ledger) {
    if (!layout.owns(record.task)) {
      throw DamageError(fmt::format("'{}' lists work that its study does not have", path.string()));
    }
    first_rows_[record.task] = row;
    if (layout.is_tile(record.task)) row += record.extent;
  }
}

void ResultReader::load(const RecordInfo& record, Bytes& payload) const {
  as_damage([&] { variables_->read(record, first_rows_.at(record.task), payload); });
  if (checksum_of(payload) != record.checksum) {
    throw DamageError(fmt::format("the data in '{}' fail their checksum", path_.string()));
  }
}

}  // namespace oscmap
