// Vectors of the target's own width. The few instructions that compilers do not find are written
// out, because <immintrin.h> alone takes longer to parse than a kernel should take to build.
#pragma once
#include <stdint.h>

#include <utility>

#if defined(__AVX512BW__) && defined(__AVX512DQ__) && defined(__AVX512CD__)
#define VECTOR_BYTES 64
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#else
#define VECTOR_BYTES 16
#endif

#define INLINED __attribute__((always_inline))
#define INLINE inline INLINED
#define OUTLINE __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 16")
#define UNROLL_BY_FOUR _Pragma("GCC unroll 4")

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "pairs are read as one word");

template <class T, int count>
struct VectorOf {
  typedef T type __attribute__((vector_size(sizeof(T) * count)));
};
template <class T, int count = VECTOR_BYTES / sizeof(T)>
using Vector = typename VectorOf<T, count>::type;
template <class V>
using Element = std::decay_t<decltype(V{}[0])>;
template <class V>
using Mask = decltype(V{} < V{});
template <class V>
constexpr int kCount = sizeof(V) / sizeof(Element<V>);

using Shorts = Vector<int16_t>;
using Ints = Vector<int32_t>;
using Longs = Vector<int64_t>;
using Doubles = Vector<double>;
using Floats = Vector<float>;

constexpr int round_up(int count, int step) { return (count + step - 1) / step * step; }

template <class V, class T>
INLINE V splat(T value) {
  return Element<V>(value) - V{};
}
template <class V>
INLINE constexpr V min(V a, V b) {
  return a < b ? a : b;
}
template <class V>
INLINE constexpr V max(V a, V b) {
  return a > b ? a : b;
}
#if VECTOR_BYTES > 16
// The same in one instruction, which g++ does not use beside a constant.
INLINE Floats max(Floats a, Floats b) {
  asm("vmaxps %2, %1, %0" : "=v"(a) : "v"(a), "vm"(b));
  return a;
}
INLINE Floats min(Floats a, Floats b) {
  asm("vminps %2, %1, %0" : "=v"(a) : "v"(a), "vm"(b));
  return a;
}
INLINE Doubles max(Doubles a, Doubles b) {
  asm("vmaxpd %2, %1, %0" : "=v"(a) : "v"(a), "vm"(b));
  return a;
}
#endif
template <class V>
INLINE constexpr V clip(V value, V low, V high) {
  return min(max(value, low), high);
}
template <class V>
INLINE V magnitude(V value) {
  return max(value, -value);
}
template <class To, class From>
INLINE To convert(From value) {
  return __builtin_convertvector(value, To);
}
template <class V>
INLINE V load(const void* source) {
  V value;
  __builtin_memcpy(&value, source, sizeof value);
  return value;
}

// Hides a value from the compiler, where it would use what it knows to make slower code.
template <class V>
INLINE V opaque(V value) {
#if VECTOR_BYTES > 16
  asm("" : "+v"(value));
#endif
  return value;
}

// Lane i of the result is lane index[i] of `source`.
template <class V>
INLINE V permute(V source, Mask<V> index) {
#ifdef __clang__
  V result;
  for (int i = 0; i < kCount<V>; ++i) result[i] = source[index[i]];
  return result;
#else
  return __builtin_shuffle(source, index);
#endif
}

// four[index % 4], for 32-bit lanes under AVX. Quicker than a permute across the whole vector.
template <class T, class Index>
INLINE Vector<T> permute_four(const T* four, Index index) {
  Vector<T> found;
#if VECTOR_BYTES == 64
  asm("vbroadcastf32x4 %1, %0" : "=v"(found) : "m"(*reinterpret_cast<const T(*)[4]>(four)));
#else
  asm("vbroadcastf128 %1, %0" : "=x"(found) : "m"(*reinterpret_cast<const T(*)[4]>(four)));
#endif
  asm("vpermilps %1, %0, %0" : "+v"(found) : "v"(index));
  return found;
}

template <class V, int... i>
INLINE V shuffle(V a, V b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, i...);
#else
  return __builtin_shuffle(a, b, Mask<V>{i...});
#endif
}

template <int half, class V, int... i>
INLINE V interleave(V a, V b, std::integer_sequence<int, i...>) {
  return shuffle<V, ((half * kCount<V> + i) / 2 + i % 2 * kCount<V>)...>(a, b);
}

// The lanes of the lower or upper halves of `a` and `b`, in turn.
template <int half, class V>
INLINE V interleave(V a, V b) {
  return interleave<half>(a, b, std::make_integer_sequence<int, kCount<V>>{});
}

template <int half, class V, int... i>
INLINE V unpack(V a, V b, std::integer_sequence<int, i...>) {
  constexpr int span = 16 / sizeof(Element<V>);
  return shuffle<V, (i - i % span + (half * span + i % span) / 2 + i % 2 * kCount<V>)...>(a, b);
}

// `interleave` of elements of type T within each 16 bytes, which is one instruction.
template <class T, int half, class V>
INLINE V unpack(V a, V b) {
  using Parts = Vector<T, sizeof(V) / sizeof(T)>;
  return V(unpack<half>(Parts(a), Parts(b), std::make_integer_sequence<int, kCount<Parts>>{}));
}

template <int odd, class V, int... i>
INLINE V repack(V a, V b, std::integer_sequence<int, i...>) {
  return shuffle<V, (i - i % 4 + i % 2 * 2 + odd + i / 2 % 2 * kCount<V>)...>(a, b);
}

// Gives back the first or the second operand of `unpack<int32_t>` from its two halves.
template <int which, class V>
INLINE V repack(V low, V high) {
  return V(repack<which>(Floats(low), Floats(high), std::make_integer_sequence<int, kCount<Floats>>{}));
}

template <int distance, class V, int... i>
INLINE V exchange(V value, std::integer_sequence<int, i...>) {
  return shuffle<V, (i ^ distance)...>(value, value);
}

// Lane i takes lane i ^ distance.
template <int distance, class V>
INLINE V exchange(V value) {
  return exchange<distance>(value, std::make_integer_sequence<int, kCount<V>>{});
}

// All lanes combined, in every lane.
template <int distance = 1, class V, class Combine>
INLINE V across(V value, Combine combine) {
  if constexpr (distance == kCount<V>) return value;
  else return across<2 * distance>(combine(value, exchange<distance>(value)), combine);
}

template <int distance, class V, int... i>
INLINE V blend(V a, V b, std::integer_sequence<int, i...>) {
  return shuffle<V, (i & distance ? i + kCount<V> : i)...>(a, b);
}

// Lane i combines all lanes of rows[i].
template <int span = kCount<Floats>, class Combine>
INLINE Floats across_each(const Floats* rows, Combine combine) {
  if constexpr (span == 1) {
    return *rows;
  } else {
    constexpr int half = span / 2;
    constexpr auto lanes = std::make_integer_sequence<int, kCount<Floats>>{};
    const Floats a = across_each<half>(rows, combine), b = across_each<half>(rows + half, combine);
    return combine(blend<half>(a, b, lanes), exchange<half>(blend<half>(b, a, lanes)));
  }
}

// In each 16 bytes, four lanes of `a` and then four of `b`. They saturate at 16 bits.
INLINE Shorts pack_fours(Ints a, Ints b) {
  Shorts both;
#if VECTOR_BYTES > 16
  asm("vpackssdw %2, %1, %0" : "=v"(both) : "v"(a), "v"(b));
#else
  for (int i = 0; i < 8; ++i) both[i] = clip<int>(i < 4 ? a[i] : b[i - 4], INT16_MIN, INT16_MAX);
#endif
  return both;
}

// Of complex numbers whose parts lie side by side.
template <class V>
INLINE V times_i(V value) {
  V sign;
  UNROLL for (int i = 0; i < kCount<V>; ++i) sign[i] = i % 2 ? 1 : -1;
  return exchange<1>(value) * opaque(sign);
}

// A square block: as many vectors as a vector has lanes.
template <class V>
INLINE void transpose(const V* source, V* target) {
  constexpr int count = kCount<V>;
  V rows[count], next[count];
  UNROLL for (int i = 0; i < count; ++i) rows[i] = source[i];
  UNROLL for (int round = 0; round < __builtin_ctz(count); ++round) {
    UNROLL for (int i = 0; i < count / 2; ++i) {
      next[2 * i] = interleave<0>(rows[i], rows[i + count / 2]);
      next[2 * i + 1] = interleave<1>(rows[i], rows[i + count / 2]);
    }
    UNROLL for (int i = 0; i < count; ++i) rows[i] = next[i];
  }
  UNROLL for (int i = 0; i < count; ++i) target[i] = rows[i];
}

// One row of that transpose, from memory. A few of these are quicker than the whole.
template <int span, class V>
INLINE V column(const V* rows, int lane) {
  if constexpr (span == 1) {
    return splat<V>(reinterpret_cast<const Element<V>*>(rows)[lane]);
  } else {
    Mask<V> upper;
    UNROLL for (int i = 0; i < kCount<V>; ++i) upper[i] = i & span / 2 ? -1 : 0;
    return upper ? column<span / 2>(rows + span / 2, lane) : column<span / 2>(rows, lane);
  }
}

// Byte i of `pattern` says which of its own bytes each lane puts at i. 0xff puts 0 there.
template <uint64_t pattern, class V>
INLINE V choose_bytes(V source) {
  constexpr int size = sizeof(Element<V>);
  V result = {};
#if VECTOR_BYTES > 16
  Vector<uint8_t> control;
  _Pragma("GCC unroll 64") for (int i = 0; i < VECTOR_BYTES; ++i) {
    const uint8_t from = pattern >> i % size * 8;
    control[i] = from == 0xff ? from : i % 16 / size * size + from;
  }
  asm("vpshufb %2, %1, %0" : "=v"(result) : "v"(source), "vm"(control));
#else
  UNROLL for (int i = 0; i < size; ++i)
    if (const uint8_t from = pattern >> 8 * i; from != 0xff)
      result |= (source >> 8 * from & 0xff) << 8 * i;
#endif
  return result;
}

// Bit i is set where lane i is negative.
template <class V>
INLINE unsigned sign_bits(V value) {
  unsigned bits = 0;
#if VECTOR_BYTES > 16
  constexpr bool whole = sizeof(V) == 64, wide = sizeof(Element<V>) == 8;
  if constexpr (whole && wide) asm("vpmovq2m %1, %0" : "=k"(bits) : "v"(value));
  else if constexpr (whole) asm("vpmovd2m %1, %0" : "=k"(bits) : "v"(value));
  else if constexpr (wide) asm("vmovmskpd %1, %0" : "=r"(bits) : "x"(value));
  else asm("vmovmskps %1, %0" : "=r"(bits) : "x"(value));
#else
  for (int i = 0; i < kCount<V>; ++i) bits |= unsigned(Mask<V>(value)[i] < 0) << i;
#endif
  return bits;
}

INLINE void store_half(int64_t* target, Vector<float, 4> value, bool upper) {
#if VECTOR_BYTES > 16
  if (upper) return ({ asm("vmovhps %1, %0" : "=m"(*target) : "v"(value)); });
#endif
  *target = Vector<int64_t, 2>(value)[upper];
}

// Of positive words.
INLINE Longs bit_length(Longs word) {
  Longs zeros;
#if VECTOR_BYTES == 64
  asm("vplzcntq %1, %0" : "=v"(zeros) : "v"(word));
#else
  for (int i = 0; i < kCount<Longs>; ++i) zeros[i] = __builtin_clzll(word[i]);
#endif
  return 64 - zeros;
}

INLINE Doubles square_root(Doubles value) {
#if VECTOR_BYTES > 16
  asm("vsqrtpd %0, %0" : "+v"(value));
#else
  for (int i = 0; i < kCount<Doubles>; ++i) value[i] = __builtin_sqrt(value[i]);
#endif
  return value;
}

// sum + a·b, for operands whose product is exact, so that fusing the two changes nothing.
INLINE Doubles add_product(Doubles sum, Doubles a, Doubles b) {
#if VECTOR_BYTES > 16 && defined(__FMA__)
  asm("vfmadd231pd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
#else
  return sum + a * b;
#endif
}

INLINE Floats add_product(Floats sum, Floats a, Floats b) {
#if VECTOR_BYTES > 16 && defined(__FMA__)
  asm("vfmadd213ps %2, %1, %0" : "+v"(a) : "v"(b), "vm"(sum));
  return a;
#else
  return sum + a * b;
#endif
}

INLINE Doubles widen(const float* source) {
  const auto narrow = load<Vector<float, kCount<Doubles>>>(source);
#if VECTOR_BYTES > 16
  Doubles wide;
  asm("vcvtps2pd %1, %0" : "=v"(wide) : "v"(narrow));
  return wide;
#else
  return convert<Doubles>(narrow);
#endif
}

// Each lane of `sum` gains the two products of the pairs of `a` and `b` that lie in it.
INLINE Vector<int32_t> add_pairs(Vector<int32_t> sum, Vector<int16_t> a, Vector<int16_t> b) {
  Ints products;
#if VECTOR_BYTES == 64 && defined(__AVX512VNNI__)
  asm("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
#elif VECTOR_BYTES > 16
  // With the sum, or the compiler makes all products first and runs out of registers.
  asm("vpmaddwd %3, %2, %1\n\tvpaddd %1, %0, %0" : "+v"(sum), "=v"(products) : "v"(a), "vm"(b));
  return sum;
#elif defined(__SSE2__)
  products = Ints(a);
  asm("pmaddwd %1, %0" : "+x"(products) : "x"(b));
#else
  products = (Ints(a) << 16 >> 16) * (Ints(b) << 16 >> 16) + (Ints(a) >> 16) * (Ints(b) >> 16);
#endif
  return sum + products;
}

INLINE Longs add_pairs(Longs sum, Vector<int32_t> a, Vector<int32_t> b) {
#if VECTOR_BYTES > 16
  using Unsigned = Vector<uint64_t>;
  Longs low, high;
  asm("vpmuldq %2, %1, %0" : "=v"(low) : "v"(a), "v"(b));
  asm("vpmuldq %2, %1, %0" : "=v"(high) : "v"(Unsigned(a) >> 32), "v"(Unsigned(b) >> 32));
  return sum + low + high;
#else
  for (int i = 0; i < kCount<Longs>; ++i)
    sum[i] += int64_t(a[2 * i]) * b[2 * i] + int64_t(a[2 * i + 1]) * b[2 * i + 1];
  return sum;
#endif
}

// Each 16 bits become the sum of two products: unsigned bytes of `a` by signed bytes of `b`.
template <class V>
INLINE V add_byte_pairs(V a, V b) {
  asm("vpmaddubsw %2, %1, %0" : "=v"(a) : "v"(a), "vm"(b));
  return a;
}

// Negates the bytes of `value` where `sign` has −1, and keeps them where it has 1.
template <class V>
INLINE V signed_bytes(V value, V sign) {
#if VECTOR_BYTES == 32
  asm("vpsignb %2, %1, %0" : "=x"(value) : "x"(value), "xm"(sign));
  return value;
#else
  using Bytes = Vector<int8_t>;
  return V(Bytes(sign) < 0 ? -Bytes(value) : Bytes(value));
#endif
}

// The 32 bits at table[index].
template <class T>
INLINE Vector<int32_t> gather(const T* table, Vector<int32_t> index) {
  Vector<int32_t> found = {};
#if VECTOR_BYTES == 64
  uint16_t all = 0xffff;
  // The index stays in the first 16 registers, since the tests' emulator misreads the others.
  asm("vpgatherdd (%2,%3,%c4), %0%{%1%}"
      : "+&v"(found), "+Yk"(all) : "r"(table), "x"(index), "i"(sizeof(T)));
#elif VECTOR_BYTES == 32
  Vector<int32_t> all = found - 1;
  asm("vpgatherdd %1, (%2,%3,%c4), %0"
      : "+&x"(found), "+&x"(all) : "r"(table), "x"(index), "i"(sizeof(T)));
#else
  UNROLL for (int i = 0; i < 4; ++i) found[i] = load<int32_t>(table + index[i]);
#endif
  return found;
}

// table[index], for indices under `size`, a power of two. Reads up to 64 entries past the end.
template <int size>
INLINE Vector<int16_t> look_up(const int16_t* table, Vector<int16_t> index) {
#if VECTOR_BYTES == 64
  if constexpr (size <= 32) {
    asm("vpermw %1, %0, %0" : "+v"(index) : "vm"(load<Shorts>(table)));
    return index;
  } else if constexpr (size == 64) {
    Shorts found = load<Shorts>(table);
    asm("vpermt2w %2, %1, %0" : "+v"(found) : "v"(index), "vm"(load<Shorts>(table + 32)));
    return found;
  } else if constexpr (size <= 1024) {
    Shorts low = look_up<size / 2>(table, index), high = look_up<size / 2>(table + size / 2, index);
    return (index & int16_t(size / 2)) == 0 ? low : high;
  }
#endif
  Ints low = gather(table, Ints(index) & 0xffff), high = gather(table, Ints(index) >> 16);
  return Shorts((low & 0xffff) | high << 16);
}

template <int size>
INLINE Vector<int32_t> look_up(const int32_t* table, Vector<int32_t> index) {
  return gather(table, index);
}

// Entry c of each lane's row of eight goes to columns[c]. For 16-bit entries under AVX2.
template <class V>
INLINE void look_up_rows(const Element<V>* table, V index, V (&columns)[8]) {
  using Row = Element<V>[8];
  uint16_t offset[16];
  // Through memory, since taking 16 lanes out of a register is slower.
  asm("vmovdqu %1, %0" : "=m"(offset) : "x"(index << 4));
  auto row = [&](int lane) INLINED -> const Row& {
    return *reinterpret_cast<const Row*>(reinterpret_cast<const char*>(table) + offset[lane]);
  };
  UNROLL for (int i = 0; i < 8; ++i) {
    asm("vmovdqu %1, %x0" : "=x"(columns[i]) : "m"(row(i)));
    asm("vinserti128 $1, %1, %0, %0" : "+x"(columns[i]) : "m"(row(i + 8)));
  }
  UNROLL for (int round = 0; round < 3; ++round) {
    V next[8];
    UNROLL for (int i = 0; i < 4; ++i) {
      asm("vpunpcklwd %2, %1, %0" : "=x"(next[2 * i]) : "x"(columns[i]), "x"(columns[i + 4]));
      asm("vpunpckhwd %2, %1, %0" : "=x"(next[2 * i + 1]) : "x"(columns[i]), "x"(columns[i + 4]));
    }
    UNROLL for (int i = 0; i < 8; ++i) columns[i] = next[i];
  }
}
