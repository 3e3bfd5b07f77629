// The moves of fixed_chain.h for long chains, in 32-bit lanes.
#pragma once
#include "fixed_row_table.h"
#include "held_steps.h"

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

  OUTLINE void begin(int registers, const GroupStates& states, const Streams* streams) {
    steps_.follow(streams, registers);
    for (int first = 0; first < registers * kLanes; first += kLanes) {
      uint8_t samplers[kLanes];
      for (int i = 0; i < kLanes; ++i) samplers[i] = first + i;
      table_.find(states.keys, states.keys, samplers, kLanes, tests_);
      for (int i = 0; i < kLanes; ++i) {
        tests_[i].log_weights = log_weights(s_->log_weights, tests_[i].rows);
        hold(s_->softmax_steps, first + i, tests_[i]);
      }
    }
  }

  // Hands `use` each register's number and proposals.
  template <class Use>
  INLINE void propose(int registers, const GroupStates&, Use use) {
    const bool fine_accept = s_->accept_bits > 8;
    for (int r = 0; r < registers; ++r) {
      const HeldSteps::Drawn drawn = steps_.draw(r, fine_accept);
      margin_.lanes(r) = drawn.cost - base_.lanes(r);
      accept_draw_.lanes(r) = drawn.accept;
      use(r, drawn.key<0>());
    }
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
    for (size_t first = 0; first < candidates.count; first += kTogether) {
      const uint8_t* samplers = candidates.sampler + first;
      const size_t count = min<size_t>(candidates.count - first, kTogether);
      table_.find(proposed.keys, current.keys, samplers, count, tests_);
      uint64_t rejected = -1;
      for (Test* test = tests_ + count; test-- != tests_;) {
        const Word back = test->log_weights = log_weights(weights, test->back);
        const Word least = log_uniform[uint32_t(accept_draw_[test->sampler])];
        rejected = 2 * rejected + (uint32_t(margin_[test->sampler] + back - least) >> 31);
      }
      for (uint64_t accepted = ~rejected; accepted; accepted &= accepted - 1) {
        const Test& passed = tests_[__builtin_ctzll(accepted)];
        const size_t sampler = passed.sampler;
        hold(steps, sampler, passed);
        current.keys.copy(sampler, proposed.keys, sampler);
        current.metric[sampler] = proposed.metric[sampler];
      }
    }
  }

 private:
  static constexpr int kTogether = 64;

  struct Test {
    Addresses rows, back;
    int64_t log_weights;
    size_t sampler;
  };

  // The log weight of these rows' levels, and over it in the upper half that of their lowest.
  static INLINE int64_t log_weights(const int64_t* table, const Addresses& rows) {
    int64_t real = 0, imag = 0;
    UNROLL for (int k = 0; k < kStreams; ++k) {
      uint64_t both = reinterpret_cast<const uint32_t*>(&rows)[k];
      asm("" : "+r"(both));
      real += table[uint16_t(both)];
      imag += table[both >> 16];
      asm("" : "+r"(real), "+r"(imag));
    }
    return real + imag;
  }

  // Puts these rows into the sampler's place.
  INLINE void hold(const int16_t* steps, size_t sampler, const Test& test) {
    using Eight = Vector<float, 4>;
    constexpr int kFields = HeldSteps::kFields;
    const HeldSteps::Place place = steps_.place(sampler);
    base_[sampler] = test.log_weights >> 32;
    UNROLL for (int word = 0; word < HeldSteps::kQuads; ++word)
      UNROLL for (int first = 0; first < kFields; first += 8) {
        Eight row[4];
        UNROLL for (int e = 0; e < 4; ++e) {
          const int n = 4 * word + e;
          row[e] = load<Eight>(steps + first + (n < kElements ? 2 * size_t(uint16_t(test.rows[n])) : s_->idle_steps));
        }
        const Eight low[] = {unpack<int16_t, 0>(row[0], row[1]), unpack<int16_t, 0>(row[2], row[3])};
        const Eight high[] = {unpack<int16_t, 1>(row[0], row[1]), unpack<int16_t, 1>(row[2], row[3])};
        const Eight fields[] = {unpack<int32_t, 0>(low[0], low[1]), unpack<int32_t, 1>(low[0], low[1]),
                                unpack<int32_t, 0>(high[0], high[1]), unpack<int32_t, 1>(high[0], high[1])};
        UNROLL for (int i = 0; i < 8; ++i)
          if (first + i < kFields) store_half(place(word, first + i), fields[i / 2], i % 2);
      }
  }

  const Settings* s_;
  Rounder<Lanes> to_change_;
  bool rounds_simply_;
  Lanes most_gain_;  // the largest log weight less ln u, in each of kLanes equal parts of the draws
  Wholes unused_bits_;
  HeldSteps steps_;
  PerSampler<Word> base_;    // the log weight of the lowest levels
  PerSampler<Word> margin_;  // minus the log weight of the proposal; then plus the change
  PerSampler<Whole> accept_draw_;
  Test tests_[kTogether];
  RowTable table_;
};
