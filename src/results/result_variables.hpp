#pragma once

#include <vector>

#include "results/netcdf.hpp"
#include "results/record.hpp"

namespace oscmap {

/// The datasets of an open result file, and how a record's payload maps onto them.
class ResultVariables {
 public:
  /// Creates axes and datasets with room for `records`.
  static ResultVariables create(const ResultLayout& layout, const netcdf::Group& root,
                                std::span<const RecordInfo> records);
  static ResultVariables open(const ResultLayout& layout, const netcdf::Group& root);

  /// `first_row` is where a tile's rows begin in `branches`.
  void write(const RecordView& record, std::int64_t first_row) const;
  void read(const RecordInfo& record, std::int64_t first_row, Bytes& payload) const;

 private:
  explicit ResultVariables(const ResultLayout& layout) : layout_(layout) {}
  void write_rows(std::span<const double> rows, std::int64_t first_row) const;
  std::vector<double> read_rows(std::int64_t first_row, std::int64_t count) const;
  Shape chunk_start(std::int64_t task, std::size_t dataset) const;
  Box crossings_of(const RecordInfo& record) const;

  const ResultLayout& layout_;
  std::vector<netcdf::Variable> points_;
  std::vector<netcdf::Variable> branches_;
  std::vector<netcdf::Variable> boundaries_;
};

}  // namespace oscmap
