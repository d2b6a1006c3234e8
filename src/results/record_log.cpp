#include "results/record_log.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>

namespace oscmap {
namespace {

constexpr std::uint64_t page_size = 4096;
constexpr std::array<char, 8> record_magic{'o', 's', 'c', 'm', 'a', 'p', '\0', '\1'};
constexpr std::string_view log_prefix = "tiles-";

struct LogHeader {
  std::array<char, 8> magic{};
  std::uint64_t fingerprint = 0;
  RecordInfo info;
  std::uint64_t checksum = 0;  ///< Of the fields above.

  std::uint64_t own_checksum() const {
    return checksum_of(
        std::as_bytes(std::span(this, 1)).first(sizeof(LogHeader) - sizeof(checksum)));
  }
};
static_assert(std::endian::native == std::endian::little && sizeof(LogHeader) == 104,
              "the layout of format 1");

std::uint64_t next_page(std::uint64_t offset) {
  return (offset + page_size - 1) / page_size * page_size;
}

}  // namespace

Path log_path(const Path& folder, int log) {
  return folder / fmt::format("{}{}.log", log_prefix, log);
}

std::vector<int> list_logs(const Path& folder) {
  std::vector<int> logs;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(log_prefix)) continue;
    int log = 0;
    std::from_chars(name.data() + log_prefix.size(), name.data() + name.size(), log);
    if (log_path(folder, log).filename() == name) logs.push_back(log);
  }
  std::ranges::sort(logs);
  return logs;
}

LogContents scan_log(const Path& folder, int log, std::uint64_t fingerprint) {
  const PosixFile file(log_path(folder, log), O_RDONLY);
  LogContents contents;
  const std::uint64_t size = file.size();
  for (std::uint64_t offset = 0; offset < size; offset = next_page(offset + 1)) {
    LogHeader header;
    const bool whole = file.read_at(offset, std::as_writable_bytes(std::span(&header, 1)));
    if (header.magic != record_magic) continue;
    const StoredRecord record{header.info, log, offset};
    const std::uint64_t end = offset + sizeof(LogHeader) + header.info.size;
    // A live log may have grown since its size was taken.
    if (!whole || header.checksum != header.own_checksum() || (end > size && end > file.size())) {
      contents.damaged.push_back(record);
      continue;
    }
    if (header.fingerprint == fingerprint) {
      contents.records.push_back(record);
    } else {
      contents.has_foreign_records = true;
    }
    offset = end - 1;
  }
  return contents;
}

void load_record(const Path& folder, const StoredRecord& record, Bytes& payload) {
  const PosixFile file(log_path(folder, record.log), O_RDONLY);
  payload.resize(record.info.size);
  if (!file.read_at(record.offset + sizeof(LogHeader), payload) ||
      checksum_of(payload) != record.info.checksum) {
    throw DamageError(fmt::format("the checkpoint '{}' is damaged", file.path().string()));
  }
}

void strike_record(const Path& folder, const StoredRecord& record) {
  PosixFile file(log_path(folder, record.log), O_WRONLY);
  file.write_at(record.offset, std::array<std::byte, record_magic.size()>{});
  file.close();
}

LogWriter::LogWriter(Path folder, std::uint64_t fingerprint, int rank, int ranks)
    : folder_(std::move(folder)), fingerprint_(fingerprint), log_(rank), ranks_(ranks) {}

void LogWriter::open() {
  while (file_.emplace(log_path(folder_, log_), O_WRONLY | O_CREAT).try_lock() ==
         PosixFile::Lock::held_by_another) {
    log_ += ranks_;
  }
  end_ = file_->size();
}

void LogWriter::append(const RecordView& record) {
  if (!file_) open();
  LogHeader header{record_magic, fingerprint_, record.info};
  header.checksum = header.own_checksum();
  const std::uint64_t offset = next_page(end_);
  synced_ = false;
  file_->write_at(offset + sizeof(LogHeader), record.payload);
  file_->write_at(offset, std::as_bytes(std::span(&header, 1)));
  end_ = offset + sizeof(LogHeader) + record.payload.size();
}

void LogWriter::sync() {
  if (!file_ || synced_) return;
  file_->sync();
  if (!name_synced_) PosixFile(folder_, O_RDONLY | O_DIRECTORY).sync();
  synced_ = name_synced_ = true;
}

void LogWriter::close() {
  if (!file_) return;
  PosixFile file = std::move(*file_);
  file_.reset();
  file.close();
}

}  // namespace oscmap
