#include "core/linalg/rounded_lu.hpp"

#include "core/short_arrays.hpp"

namespace oscmap {
namespace {

constexpr int side = Pack::width;

/// Smaller entries count as 0, since their products would underflow, which is slow.
constexpr float least_entry = 1e-12F;

/// A block in single precision, from columns that lie `stride` packs apart.
struct RoundedBlock {
  Singles columns[side];

  OSCMAP_INLINE RoundedBlock(const Pack* first, int stride) {
    unrolled<side>([&](int j) OSCMAP_INLINED {
      const Singles column = to_singles(first[j * stride]);
      columns[j] = (column < least_entry) & (column > -least_entry) ? Singles{} : column;
    });
  }
};

/// start − block·vector.
OSCMAP_INLINE Singles less_product(Singles start, const Singles* block, const float* vector) {
  Singles sums[]{start, Singles{}};
  unrolled<side>([&](int j) { sums[j % 2] -= block[j] * vector[j]; });
  return sums[0] + sums[1];
}

const float* lanes_of(const Singles* singles) { return reinterpret_cast<const float*>(singles); }

}  // namespace

void RoundedLu::assign(int packs, const Pack* factors, const Pack* lower_inverses,
                       const Pack* upper_inverses) {
  blocks_.resize(static_cast<std::size_t>(packs) * packs * side);
  work_.resize(packs);
  Singles* next = &blocks_[0].lanes;
  const auto append = [&](const RoundedBlock& left, const RoundedBlock& right) {
    for (const Singles& column : right.columns)
      *next++ = -less_product(Singles{}, left.columns, lanes_of(&column));
  };
  const auto block_at = [&](int pack, std::ptrdiff_t panel) {
    return RoundedBlock(factors + panel * side * packs + pack, packs);
  };
  for (int panel = 0; panel < packs; ++panel) {
    const RoundedBlock inverse(lower_inverses + panel * side, 1);
    for (int pack = panel + 1; pack < packs; ++pack) append(block_at(pack, panel), inverse);
    append({upper_inverses + panel * side, 1}, inverse);
  }
  for (int panel = packs - 1; panel > 0; --panel) {
    for (int pack = panel - 1; pack >= 0; --pack) {
      append({upper_inverses + pack * side, 1}, block_at(pack, panel));
    }
  }
}

void RoundedLu::solve(const int* rows, Vector& b) {
  const int size = static_cast<int>(b.size());
  const int packs = static_cast<int>(work_.size());
  Singles* work = &work_[0].lanes;
  work[packs - 1] = Singles{};
  auto* values = reinterpret_cast<float*>(work);
  for (int row = 0; row < size; ++row) values[row] = static_cast<float>(b[rows[row]]);
  const Singles* next = &blocks_[0].lanes;
  float known[side];
  for (int panel = 0; panel < packs; ++panel, next += side) {
    unrolled<side>([&](int j) { known[j] = values[panel * side + j]; });
    for (int pack = panel + 1; pack < packs; ++pack, next += side)
      work[pack] = less_product(work[pack], next, known);
    work[panel] = -less_product(Singles{}, next, known);
  }
  for (int panel = packs - 1; panel >= 0; --panel) {
    unrolled<side>([&](int j) { known[j] = values[panel * side + j]; });
    for (int pack = panel - 1; pack >= 0; --pack, next += side)
      work[pack] = less_product(work[pack], next, known);
    store_some(to_doubles(work[panel]), &b[panel * side], size - panel * side);
  }
}

}  // namespace oscmap
