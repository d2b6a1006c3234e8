#include "results/ledger.hpp"

#include <cstring>

namespace oscmap {

static_assert(std::has_unique_object_representations_v<RecordInfo>, "its bytes are stored");

void write_ledger(const netcdf::Group& root, std::span<const RecordInfo> records) {
  if (records.empty()) return;
  std::vector<std::int32_t> words(records.size_bytes() / sizeof(std::int32_t));
  std::memcpy(words.data(), records.data(), records.size_bytes());
  root.set_numbers("ledger", std::vector<double>(words.begin(), words.end()), ValueType::count);
}

std::vector<RecordInfo> read_ledger(const netcdf::Group& root) {
  const std::vector<double> numbers = root.numbers("ledger");
  const std::vector<std::int32_t> words(numbers.begin(), numbers.end());
  std::vector<RecordInfo> records(words.size() * sizeof(std::int32_t) / sizeof(RecordInfo));
  if (records.empty()) return records;
  std::memcpy(static_cast<void*>(records.data()), words.data(), std::span(records).size_bytes());
  return records;
}

}  // namespace oscmap
