#include "results/result_writer.hpp"

#include <algorithm>

#include "results/ledger.hpp"
#include "results/result_header.hpp"
#include "results/result_variables.hpp"
#include "results/tile_payload.hpp"

namespace oscmap {
namespace {

/// A run may be resumed or merged with compression switched on or off.
void match_compression(const ResultLayout& layout, RecordInfo& record, Bytes& payload) {
  const int level = layout.compression();
  if (!layout.is_tile(record.task) || (record.compression > 0) == (level > 0)) return;
  Bytes recoded;
  if (level > 0) {
    compress_payload(layout, payload, level, recoded);
  } else {
    expand_payload(layout, payload, recoded);
  }
  payload.swap(recoded);
  record.compression = level;
  record.size = payload.size();
  record.checksum = checksum_of(payload);
}

/// Returns the records as they lie in the file.
std::vector<RecordInfo> copy_records(const ResultLayout& layout, const RecordSource& source,
                                     const netcdf::Group& root) {
  const ResultVariables variables = ResultVariables::create(layout, root, source.records);
  std::vector<RecordInfo> records = source.records;
  struct Placed {
    RecordInfo* record;
    std::int64_t first_row;
  };
  std::vector<Placed> queue;
  for (std::int64_t row = 0; RecordInfo & record : records) {
    queue.push_back({&record, row});
    if (layout.is_tile(record.task)) row += record.extent;
  }
  if (source.batch) {
    std::ranges::stable_sort(queue, {},
                             [&](const Placed& one) { return source.batch(*one.record); });
  }
  Bytes payload;
  for (const auto [record, first_row] : queue) {
    source.load(*record, payload);
    match_compression(layout, *record, payload);
    variables.write({*record, payload}, first_row);
  }
  return records;
}

}  // namespace

void write_result(const ResultLayout& layout, const RecordSource& source, const RunNotes& notes,
                  const Path& path, const Path& workspace) {
  netcdf::NewFile file(path, workspace);
  write_header(file, layout);
  write_model_attributes(file, layout.study());
  const Tally tally = tally_of(layout, source.records);
  const std::optional<Part> part = layout.plan().part;
  write_tally(file, tally, !part || part->count == 1);
  for (const auto& [name, note] : notes) {
    if (const auto* text = std::get_if<std::string>(&note)) {
      file.set_text(name, *text);
    } else if (const auto* count = std::get_if<int>(&note)) {
      file.set_number(name, *count, ValueType::count);
    } else {
      file.set_number(name, std::get<double>(note));
    }
  }
  const std::vector<RecordInfo> records = copy_records(layout, source, file);
  if (part || !tally.finished()) write_ledger(file, records);
  file.commit();
}

}  // namespace oscmap
