// Where one state's mean points in the softmax tables, with its elements across the lanes.
#pragma once
#include "fixed_chain.h"
#include "key_sums.h"
#include "sampler_group.h"

// For each element: its row, counted through all modulations, times kLevels, plus a level.
using Addresses = ByElement<int16_t>;

class RowTable {
  using Part = Addresses::Part;
  using Keys = StateKeys<kGroupSize>;

 public:
  // False where a row is no mere shift and clip of the sum, or some state's sum passes 16 bits.
  bool prepare(const Settings& s, const FixedChain& chain) {
    const PlainMean* mean = chain.plain_mean();
    if (!mean || mean->shift > 15) return false;
    const LaneMatrix& transition = chain.transition();
    Addresses lowest = {};  // the sum of the lowest state
    for (int i = 0; i < kStreams; ++i) {
      int64_t reach = max(magnitude(mean->offset[2 * i]), magnitude(mean->offset[2 * i + 1]));
      for (int j = 0; j < kStreams; ++j) {
        const Complex<Word> entry = transition.entry(i, j);
        reach += (magnitude(entry.real) + magnitude(entry.imag)) * (levels_of(j) - 1);
      }
      if (reach > INT16_MAX) return false;
      const Complex<Word> pull = transition.times_highest(i);
      lowest[2 * i] = mean->offset[2 * i] - pull.real;
      lowest[2 * i + 1] = mean->offset[2 * i + 1] - pull.imag;
      first_row_[2 * i] = first_row_[2 * i + 1] = softmax_start(s, i) / (2 * kLevels);
    }
    means_.set(lowest, [&](int i, int j) { return transition.entry(i, j) * 2; });
    shift_ = mean->shift;
    last_ = splat<Part>(s.mean.max - s.mean.min);
    return true;
  }

  // Sets `rows` of each test to those of its sampler's state in `from`, at the lowest level,
  // and `back` to the same at the levels of its state in `to`.
  template <class Test>
  INLINE void find(const Keys& from, const Keys& to, const uint8_t* samplers, size_t count,
                   Test* tests) const {
    const int shift = shift_;
    const Part last = last_;
    for (Test* test = tests; test != tests + count; ++test) {
      const size_t sampler = test->sampler = *samplers++;
      means_(from, sampler, [&](int p, Part mean) INLINED {
        Part row = clip(mean >> shift, Part{}, last);
        row = (kMixed ? row + first_row_.part[p] : row) << kLevelBits;
        const Part level = Part(to.levels<Vector<Whole, Addresses::kWidth / 2>, 1>(sampler, p));
        test->rows.part[p] = row;
        test->back.part[p] = row + (level & int16_t(kLevels - 1));
      });
    }
  }

 private:
  KeySums<Addresses> means_;
  Addresses first_row_;
  Part last_;
  int shift_;
};
