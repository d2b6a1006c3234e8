#pragma once

// A part or an unfinished result lists its records in the root attribute `ledger`. That lets them
// be read back, and checked, by a merge or a resumed run.

#include <span>
#include <vector>

#include "results/netcdf.hpp"
#include "results/record.hpp"

namespace oscmap {

void write_ledger(const netcdf::Group& root, std::span<const RecordInfo> records);
std::vector<RecordInfo> read_ledger(const netcdf::Group& root);

}  // namespace oscmap
