#include "results/tile_payload.hpp"

#include <zlib.h>

#include <cstring>

namespace oscmap {
namespace {

constexpr std::size_t word = sizeof(std::uint64_t);

std::size_t whole_words(std::size_t bytes) { return (bytes + word - 1) / word * word; }

void transpose_bytes(const std::byte* from, std::size_t rows, std::size_t columns, std::byte* to) {
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      to[column * rows + row] = from[row * columns + column];
    }
  }
}

}  // namespace

TilePayload split_payload(const ResultLayout& layout, std::span<const std::byte> payload) {
  const std::size_t count = layout.table().datasets.size();
  TilePayload pieces;
  std::size_t offset = count * word;
  for (std::size_t index = 0; index < count && offset <= payload.size(); ++index) {
    std::uint64_t size = 0;
    std::memcpy(&size, &payload[index * word], word);
    if (size > payload.size() - offset) break;
    pieces.chunks.push_back(payload.subspan(offset, size));
    offset += whole_words(size);
  }
  if (pieces.chunks.size() < count || offset > payload.size()) {
    throw DamageError("a tile's data are cut short");
  }
  pieces.rows = {reinterpret_cast<const double*>(payload.data() + offset),
                 (payload.size() - offset) / sizeof(double)};
  return pieces;
}

PayloadBuilder::PayloadBuilder(const ResultLayout& layout, Bytes& payload) : payload_(payload) {
  payload_.assign(layout.table().datasets.size() * word, std::byte{0});
}

void PayloadBuilder::end_chunk(std::size_t start) {
  const std::uint64_t size = payload_.size() - start;
  std::memcpy(&payload_[chunks_++ * word], &size, word);
  payload_.resize(whole_words(payload_.size()));
}

void PayloadBuilder::add_rows(std::span<const double> rows) {
  const auto bytes = std::as_bytes(rows);
  payload_.insert(payload_.end(), bytes.begin(), bytes.end());
}

void compress_payload(const ResultLayout& layout, std::span<const std::byte> plain, int level,
                      Bytes& compressed) {
  const TilePayload pieces = split_payload(layout, plain);
  PayloadBuilder builder(layout, compressed);
  Bytes shuffled;
  for (std::size_t index = 0; index < pieces.chunks.size(); ++index) {
    const auto chunk = pieces.chunks[index];
    const std::size_t value_size = size_of(layout.table().datasets[index].type);
    shuffled.resize(chunk.size());
    transpose_bytes(chunk.data(), chunk.size() / value_size, value_size, shuffled.data());
    builder.add_chunk([&](Bytes& out) {
      const std::size_t start = out.size();
      uLongf size = compressBound(chunk.size());
      out.resize(start + size);
      if (compress2(reinterpret_cast<Bytef*>(&out[start]), &size,
                    reinterpret_cast<const Bytef*>(shuffled.data()), chunk.size(), level) != Z_OK) {
        throw std::runtime_error("cannot compress a tile: out of memory");
      }
      out.resize(start + size);
    });
  }
  builder.add_rows(pieces.rows);
}

void expand_payload(const ResultLayout& layout, std::span<const std::byte> compressed,
                    Bytes& plain) {
  const TilePayload pieces = split_payload(layout, compressed);
  PayloadBuilder builder(layout, plain);
  Bytes shuffled;
  for (std::size_t index = 0; index < pieces.chunks.size(); ++index) {
    const DatasetInfo& dataset = layout.table().datasets[index];
    const auto chunk = pieces.chunks[index];
    shuffled.resize(volume(layout.plan().tile) * dataset.bytes_per_point());
    uLongf size = shuffled.size();
    const int status = uncompress(reinterpret_cast<Bytef*>(shuffled.data()), &size,
                                  reinterpret_cast<const Bytef*>(chunk.data()), chunk.size());
    if (status != Z_OK || size != shuffled.size()) throw DamageError("a tile cannot be expanded");
    builder.add_chunk([&](Bytes& out) {
      const std::size_t value_size = size_of(dataset.type);
      out.resize(out.size() + size);
      transpose_bytes(shuffled.data(), value_size, size / value_size, &out[out.size() - size]);
    });
  }
  builder.add_rows(pieces.rows);
}

}  // namespace oscmap
