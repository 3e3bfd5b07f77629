// The samplers of a long chain that step together, and lists of some of them.
#pragma once
#include "state_key.h"

// Lists fill registers better in a large group, but its proposals should stay in the first cache.
constexpr int kGroupSize = min(128, 16 * kCount<Ints>);
constexpr int kGroupRegisters = kGroupSize / kLanes;

// A value for each sampler.
template <class T>
struct PerSampler {
  alignas(VECTOR_BYTES) T value[kGroupSize];

  INLINE T& operator[](size_t sampler) { return value[sampler]; }
  INLINE T operator[](size_t sampler) const { return value[sampler]; }
  INLINE Vector<T>& lanes(int r) { return reinterpret_cast<Vector<T>*>(value)[r]; }
  INLINE Vector<T> lanes(int r) const { return reinterpret_cast<const Vector<T>*>(value)[r]; }
};

struct GroupStates {
  StateKeys<kGroupSize> keys;
  PerSampler<Word> metric;
};

// For each byte, the places of its ones.
struct OnesOfBytes {
  uint64_t places[256] = {};

  constexpr OnesOfBytes() {
    for (int byte = 0; byte < 256; ++byte)
      for (int place = 7; place >= 0; --place)
        if (byte >> place & 1) places[byte] = places[byte] << 8 | place;
  }
};
constexpr OnesOfBytes kOnesOfBytes;

// Which samplers go on a list is random, so nothing here branches on it.
struct SamplerList {
  uint8_t sampler[kGroupSize + 16];
  size_t count;

  // `chosen(r)` is negative in the lanes of register r that go on the list.
  template <class Chosen>
  INLINE void choose(int registers, Chosen chosen) {
    // Where loads may not pass stores to unknown places, one loop would run an item at a time.
    unsigned lanes[kGroupRegisters];
    for (int r = 0; r < registers; ++r) lanes[r] = sign_bits(chosen(r));
    constexpr uint64_t kEachByte = ~0ull / 0xff;
    uint64_t firsts = 0;
    size_t end = 0;
    for (int r = 0; r < registers; ++r)
      UNROLL for (int first = 0; first < kLanes; first += 8) {
        const unsigned byte = kLanes > 8 ? lanes[r] >> first & 0xff : lanes[r];
        const uint64_t eight = kOnesOfBytes.places[byte] + firsts;
        __builtin_memcpy(sampler + end, &eight, 8);
        end += __builtin_popcount(byte);
        firsts += min(kLanes, 8) * kEachByte;
      }
    count = end;
  }

  // Repeats the last sampler to the end of a register, and gives the number of registers.
  INLINE size_t pad() {
    if (count) __builtin_memset(sampler + count, sampler[count - 1], kLanes);
    return (count + kLanes - 1) / kLanes;
  }

  const uint8_t* begin() const { return sampler; }
  const uint8_t* end() const { return sampler + count; }
};
