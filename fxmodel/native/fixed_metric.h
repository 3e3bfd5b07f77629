// The metric of lattice.h without its residuals, in half the products.
//
// With x = x₀ + 2l, where x₀ is the lowest state and l holds the levels,
// h = h(x₀) + 4·Re lᴴ(z − G·x₀) − 4·lᴴGl. Sums may wrap, since the metric itself fits.
#pragma once
#include "fixed_lane_matrix.h"
#include "lattice.h"

// A stream's levels l, ready for `conjugate_product`.
class Factor {
 public:
  Factor() = default;
  INLINE explicit Factor(Pairs level) {
    if constexpr (kInBytes) {
      using Bytes = Vector<int8_t>;
      const Bytes third = Bytes(splat<Wholes>(0xff0000));
      left_[0] = Pairs(choose_bytes<0x02000200>(Wholes(level)));
      right_[0] = Pairs((Bytes(choose_bytes<0x00020200>(Wholes(level))) ^ third) - third);
    } else {
      const Wholes real = part_of(level, 0), imag = part_of(level, 1);
      left_[0] = pair_up(real, real);
      left_[1] = pair_up(imag, imag);
      right_[0] = pair_up(real, -imag);
      right_[1] = pair_up(imag, real);
    }
  }

  // l·conj(other's l), as a pair.
  INLINE Pairs conjugate_product(const Factor& other) const {
    if constexpr (kInBytes) return add_byte_pairs(left_[0], other.right_[0]);
    else return left_[0] * other.right_[0] + left_[1] * other.right_[1];
  }

 private:
  static constexpr bool kInBytes = VECTOR_BYTES > 16 && sizeof(Half) == 2;

  Pairs left_[kInBytes ? 1 : 2], right_[kInBytes ? 1 : 2];
};

class MetricAlone {
 public:
  // The words of `gram` have `shift` fewer fraction bits than a metric.
  void set(const LaneMatrix& gram, Word shift, const Problem& problem) {
    shift_ = shift;
    lowest_ = 0;
    for (int i = 0; i < kStreams; ++i) {
      const Complex<Word> product = gram.times_highest(i);
      const Word pull[] = {product.real, product.imag};
      Word halves[2][2];
      UNROLL for (int part = 0; part < 2; ++part) {
        const Word matched = problem.matched[2 * i + part], residual = matched + (pull[part] << shift);
        lowest_ -= (levels_of(i) - 1) * (matched + residual);
        halves[0][part] = residual;
        halves[1][part] = (residual - Half(residual)) >> kHalfBits;
      }
      UNROLL for (int half = 0; half < 2; ++half)
        slope_[i][half] = (halves[half][0] & kHalfMask) | halves[half][1] << kHalfBits;
    }
  }

  INLINE Lanes operator()(const LaneMatrix& gram, const Problem& problem, const Pairs* state) const {
    constexpr int kBlock = LaneMatrix::kBlock, kRows = LaneMatrix::kRows;
    auto pair = [](Word word) INLINED { return Pairs(splat<Lanes>(word)); };
    Factor factor[kRows];
    Lanes low = {}, high = {}, diagonal = {}, below[kBlock] = {};
    for (int first = 0; first < kRows; first += kBlock) {
      Factor own[kBlock];
      auto add = [&](Lanes& sum, int i, int j, const Factor& other) INLINED {
        sum = add_pairs(sum, pair(gram.word(first + i, j)), own[i].conjugate_product(other));
      };
      UNROLL for (int i = 0; i < kBlock; ++i) {
        const int k = first + i;
        const Pairs level = kRows == kStreams || k < kStreams ? state[k] : Pairs{};
        factor[k] = own[i] = Factor(level);
        low = add_pairs(low, pair(slope_[k][0]), level);
        high = add_pairs(high, pair(slope_[k][1]), level);
        add(diagonal, i, k, own[i]);
        UNROLL for (int j = 0; j < i; ++j) add(below[j], i, first + j, own[j]);
      }
      for (int column = 0; column < first; column += kBlock)
        UNROLL for (int j = 0; j < kBlock; ++j)
          UNROLL for (int i = 0; i < kBlock; ++i) add(below[i], i, column + j, factor[column + j]);
    }
    UNROLL for (Lanes half : below) diagonal += half + half;
    Lanes metric = lowest_ + 4 * (low + (high << kHalfBits) - (diagonal << shift_));
    for (int n = 0; kPriors && n < kElements; ++n)
      metric += pick(problem.bias + n * kLevels, part_of(state[n / 2], n % 2));
    return metric;
  }

 private:
  Word shift_, lowest_;
  Word slope_[LaneMatrix::kRows][2];  // the lowest state's residual: its low halves, then its high
};
