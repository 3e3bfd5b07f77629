// The moves of fixed_chain.h for long chains, in 32-bit lanes.
#pragma once
#include "fixed_row_table.h"

class FixedMoves {
 public:
  static constexpr int kPlanes = 2;

  // False for a vector that `Sampler` must take.
  bool prepare(const Settings& s, const FixedChain& chain) {
    s_ = &s;
    to_change_ = chain.to_change();
    for (int i = 0; i < kLanes; ++i)
      most_gain_[i] = s.most_log_weight - s.log_uniform[(i << s.accept_bits) / kLanes];
    unused_bits_ = splat<Wholes>(16 - s.accept_bits);
    rounds_simply_ = s.metric_bits + to_change_.left[0] < 31;
    return table_.prepare(s, chain);
  }

  OUTLINE void begin(int registers, const GroupStates& states) {
    for (size_t sampler = 0; !place_[kGroupSize - 1]; ++sampler) {
      const size_t lane = sampler % kLanes;
      Pairs* first = held_[sampler / kLanes][0][lane / 2 % 2];
      place_[sampler] = reinterpret_cast<int64_t*>(first) + lane / 4 * 2 + lane % 2;
    }
    for (int sampler = 0; sampler < registers * kLanes; ++sampler)
      rows_[sampler] = table_(states.keys, states.keys, sampler);
    for (int sampler = 0; sampler < registers * kLanes; ++sampler)
      hold(s_->softmax_steps, sampler, rows_[sampler], log_weights(s_->log_weights, rows_[sampler]));
  }

  INLINE StateKey propose(int r, Streams& streams) {
    Wholes keys[kKeyWords][2] = {};
    Lanes cost[2] = {};
    streams.draw_words([&](int word, StreamWords high, StreamWords low) INLINED {
      if (word == kStreams / 2) {
        constexpr int shift = kElements % 4 * 8;
        StreamWords draw = (high >> shift & 0xff) << 8;
        if (s_->accept_bits > 8) draw |= low >> shift & 0xff;
        accept_draw_.lanes(r) = Wholes(draw);
      }
      if (word == kQuads) return;
      high ^= 0x80808080;
      const Pairs uniform[] = {Pairs(unpack<int8_t, 0>(low, high)), Pairs(unpack<int8_t, 1>(low, high))};
      UNROLL for (int half = 0; half < 2; ++half) {
        const Pairs* held = held_[r][word][half];
        Pairs minus_level = {};
        UNROLL for (int a = 0; a < kSteps; ++a) {
          const Pairs passed = opaque(uniform[half] > held[a]);
          minus_level += passed;
          cost[half] = add_pairs(cost[half], passed, held[kSteps + a]);
        }
        Wholes& key = keys[2 * word / kStreamsInWord][half];
        key = Wholes(Pairs(key) - (minus_level << StateKey::shift(2 * word)));
      }
    });
    margin_.lanes(r) = base_.lanes(r) + repack<0>(cost[0], cost[1]) + repack<1>(cost[0], cost[1]);
    StateKey key;
    UNROLL for (int w = 0; w < kKeyWords; ++w)
      key.word[w] = repack<0>(keys[w][0], keys[w][1]) |
                    repack<1>(keys[w][0], keys[w][1]) << kKeyLevelBits;
    return key;
  }

  // Whether the test would pass if the move back had the largest weights there are.
  INLINE Wholes may_accept(int r, Lanes rise) {
    const Lanes change = rounds_simply_ ? to_change_(rise) : to_change_.of_full_range(rise);
    const Lanes margin = margin_.lanes(r) += change;
    const Wholes draw = accept_draw_.lanes(r);
    accept_draw_.lanes(r) = draw >> unused_bits_;
    return margin + permute(most_gain_, draw >> (16 - __builtin_ctz(kLanes))) >= 0;
  }

  // Moves those of `candidates` that pass the test.
  INLINE void decide(const SamplerList& candidates, GroupStates& current,
                     const GroupStates& proposed) {
    const int64_t* weights = s_->log_weights;
    const int16_t* log_uniform = s_->log_uniform;
    const int16_t* steps = s_->softmax_steps;
    for (size_t first = 0; first < candidates.count; first += 64) {
      const uint8_t* samplers = candidates.sampler + first;
      const size_t count = min<size_t>(candidates.count - first, 64);
      for (size_t i = 0; i < count; ++i) rows_[i] = table_(proposed.keys, current.keys, samplers[i]);
      uint64_t rejected = -1;
      for (size_t i = count; i--;) {
        const size_t sampler = samplers[i];
        const Word back = sums_[i] = log_weights(weights, rows_[i]);
        const Word shortfall = margin_[sampler] + back - log_uniform[uint32_t(accept_draw_[sampler])];
        rejected = 2 * rejected + (uint32_t(shortfall) >> 31);
      }
      for (uint64_t accepted = ~rejected; accepted; accepted &= accepted - 1) {
        const size_t i = __builtin_ctzll(accepted), sampler = samplers[i];
        hold(steps, sampler, rows_[i], sums_[i]);
        current.keys.copy(sampler, proposed.keys, sampler);
        current.metric[sampler] = proposed.metric[sampler];
      }
    }
  }

 private:
  static constexpr int kSteps = kLevels - 1, kQuads = (kStreams + 1) / 2;
  static constexpr int kFields = 2 * kSteps, kStride = kCount<Longs>;

  // The log weight of these rows' levels, and over it in the upper half that of their lowest.
  static INLINE int64_t log_weights(const int64_t* table, const Addresses& rows) {
    int64_t sum = 0;
    _Pragma("GCC unroll 64") for (int n = 0; n < kElements; ++n) {
      sum += table[uint16_t(rows[n])];
      asm("" : "+r"(sum));
    }
    return sum;
  }

  // Puts these rows into the sampler's place.
  INLINE void hold(const int16_t* steps, size_t sampler, const Addresses& rows, int64_t log_weights) {
    using Eight = Vector<float, 4>;
    int64_t* quad = place_[sampler];
    UNROLL for (int word = 0; word < kQuads; ++word, quad += 2 * kFields * kStride)
      UNROLL for (int first = 0; first < kFields; first += 8) {
        Eight row[4];
        UNROLL for (int e = 0; e < 4; ++e) {
          const int n = 4 * word + e;
          row[e] = load<Eight>(steps + first + (n < kElements ? 2 * (size_t(uint16_t(rows[n])) & -kLevels) : s_->idle_steps));
        }
        const Eight low[] = {unpack<int16_t, 0>(row[0], row[1]), unpack<int16_t, 0>(row[2], row[3])};
        const Eight high[] = {unpack<int16_t, 1>(row[0], row[1]), unpack<int16_t, 1>(row[2], row[3])};
        const Eight fields[] = {unpack<int32_t, 0>(low[0], low[1]), unpack<int32_t, 1>(low[0], low[1]),
                                unpack<int32_t, 0>(high[0], high[1]), unpack<int32_t, 1>(high[0], high[1])};
        UNROLL for (int i = 0; i < 8; ++i)
          if (first + i < kFields) store_half(quad + (first + i) * kStride, fields[i / 2], i % 2);
      }
    base_[sampler] = -(log_weights >> 32);
  }

  const Settings* s_;
  Rounder<Lanes> to_change_;
  bool rounds_simply_;
  Lanes most_gain_;  // the largest log weight less ln u, in each of kLanes equal parts of the draws
  Wholes unused_bits_;
  // The thresholds, made signed, and then what the log weight gains at each.
  Pairs held_[kGroupRegisters][kQuads][2][2 * kSteps];
  PerSampler<Word> base_;    // minus the log weight of the lowest levels
  PerSampler<Word> margin_;  // minus the log weight of the proposal; then plus the change
  PerSampler<Whole> accept_draw_;
  Addresses rows_[kGroupSize];
  int64_t sums_[64];
  int64_t* place_[kGroupSize];
  RowTable table_;
};
