// The importance sums of fixed_llr.h in 32-bit lanes, for the vectors whose numbers fit them.
#pragma once
#include "fixed_arithmetic.h"
#include "sampler.h"

class LaneImportance {
  static constexpr int kWidth = kCount<Ints>, kBlocks = round_up(2 * kBits, kWidth) / kWidth;

 public:
  // `dropped` bits take a metric to a term's format, and `weight` is τ − 1.
  LaneImportance(const Settings& s, int64_t dropped, int64_t weight)
      : s_(s),
        dropped_(dropped),
        weight_(weight),
        softplus_(s.softplus),
        step_(splat<Ints>(s.term.fraction - s.softplus_step_bits)),
        last_(splat<Ints>(s.softplus_size - 1)) {}

  INLINE bool fits(const FinalStates* finals) const {
    if (sizeof(Word) != 4 || magnitude(dropped_) > 30 || step_[0] > 30) return false;
    Ints peaks = {};
    for (int r = 0; r * kWidth < s_.samplers; ++r)
      for (auto& bit : finals[r].forced)
        peaks = max(peaks, max(magnitude(Ints(bit[0])), magnitude(Ints(bit[1]))));
    int64_t peak = 0;
    UNROLL for (int lane = 0; lane < kWidth; ++lane) peak = max<int64_t>(peak, peaks[lane]);
    const double nats = shift_down(peak, dropped_) + 1, growth = softplus_[0];
    return (magnitude(weight_) + 2) * nats + (s_.samplers + 1) * growth < 0x1p30;
  }

  // Terms are made with the samplers across the lanes, and summed in order with the bits across.
  OUTLINE void sum(const FinalStates* finals, int64_t (&sums)[kBits][2]) const {
    const Ints left = splat<Ints>(max<int64_t>(-dropped_, 0));
    const Ints right = splat<Ints>(max<int64_t>(dropped_, 0));
    const Ints weight = splat<Ints>(weight_), fraction = splat<Ints>(s_.constant_fraction);
    Ints terms[kBlocks * kWidth] = {}, totals[kBlocks];
    for (int first = 0; first < s_.samplers; first += kWidth) {
      for (int bit = 0; bit < kBits; ++bit) {
        const Lanes* forced = finals[first / kWidth].forced[bit];
        const Ints nats[] = {Ints(forced[0]) << left >> right, Ints(forced[1]) << left >> right};
        const Ints both = max_star(nats[0], nats[1]);
        UNROLL for (int value = 0; value < 2; ++value)
          terms[2 * bit + value] = (weight * nats[value] >> fraction) - (both - nats[value]);
      }
      Ints by_sampler[kBlocks][kWidth];
      for (int block = 0; block < kBlocks; ++block)
        transpose(terms + block * kWidth, by_sampler[block]);
      for (int lane = 0; lane < min<int64_t>(kWidth, s_.samplers - first); ++lane)
        UNROLL_BY_FOUR for (int block = 0; block < kBlocks; ++block) {
          const Ints term = by_sampler[block][lane];
          totals[block] = first + lane ? max_star(totals[block], term) : term;
        }
    }
    for (int i = 0; i < 2 * kBits; ++i) sums[i / 2][i % 2] = totals[i / kWidth][i % kWidth];
  }

 private:
  INLINE Ints max_star(Ints a, Ints b) const {
    const Ints larger = max(a, b);
    return larger + gather(softplus_, min((larger - min(a, b)) >> step_, last_));
  }

  const Settings& s_;
  const int64_t dropped_, weight_;
  const int64_t* softplus_;
  const Ints step_, last_;
};
