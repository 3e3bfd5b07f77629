// A matrix times one state's levels, with the elements across the lanes: each few bits of the
// state's key select their share from a table.
#pragma once
#include "state_key.h"

// A T for each element of one state, in vectors of up to `most_bytes`.
template <class T, int most_bytes = VECTOR_BYTES>
struct ByElement {
  static constexpr int kNeeded = kElements * sizeof(T);
  static constexpr int kBytes = min(kNeeded <= 16 ? 16 : kNeeded <= 32 ? 32 : 64, min(most_bytes, VECTOR_BYTES));
  static constexpr int kWidth = kBytes / sizeof(T), kParts = (kElements + kWidth - 1) / kWidth;
  using Part = Vector<T, kWidth>;

  Part part[kParts];

  INLINE T& operator[](int n) { return reinterpret_cast<T*>(part)[n]; }
  INLINE T operator[](int n) const { return reinterpret_cast<const T*>(part)[n]; }
};

template <class Elements>
class KeySums {
  using Part = typename Elements::Part;
  static constexpr int kParts = Elements::kParts;

 public:
  // `entry(i, j)` is complex: what stream i gains for each level of stream j's real part.
  template <class Entry>
  INLINE void set(Entry entry) {
    for (int j = 0; j < kStreams; ++j) {
      Elements column = {};
      for (int i = 0; i < kStreams; ++i) {
        column[2 * i] = entry(i, j).real;
        column[2 * i + 1] = entry(i, j).imag;
      }
      Elements* sums = sums_[j / kStreamsInField];
      const int below = 1 << j % kStreamsInField * kKeyLevelBits;
      for (int field = below; field < below * kLevels; ++field)
        UNROLL for (int p = 0; p < kParts; ++p)
          sums[field].part[p] = sums[field - below].part[p] + column.part[p];
    }
  }

  // `base` plus the product. Imaginary parts read the same table, and are then turned by i.
  template <class Keys>
  INLINE Elements operator()(Elements base, const Keys& keys, size_t sampler) const {
    Elements imag = {};
    UNROLL for (int field = 0; field < kFields; ++field) {
      const int k = field * kStreamsInField;
      auto* word = reinterpret_cast<const uint8_t*>(&keys.word[k / kStreamsInWord][sampler]);
      const Elements& of_real = sums_[field][word[StateKey::shift(k) / 8]];
      const Elements& of_imag = sums_[field][word[StateKey::shift(k) / 8 + sizeof(Half)]];
      UNROLL for (int p = 0; p < kParts; ++p) {
        base.part[p] += of_real.part[p];
        imag.part[p] = field ? imag.part[p] + of_imag.part[p] : of_imag.part[p];
      }
    }
    UNROLL for (int p = 0; p < kParts; ++p) base.part[p] += times_i(imag.part[p]);
    return base;
  }

 private:
  static constexpr int kStreamsInField = 8 / kKeyLevelBits;
  static constexpr int kFields = (kStreams + kStreamsInField - 1) / kStreamsInField;

  Elements sums_[kFields][256];
};
