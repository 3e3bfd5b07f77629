// The moves of float_chain.h for long chains.
#pragma once
#include "float_chain.h"
#include "sampler_group.h"

class FloatMoves {
  using Proposal = FloatChain::Proposal;
  using Outward = FloatChain::Outward;

 public:
  static constexpr int kPlanes = kFloatPlanes;

  bool prepare(const Settings&, const FloatChain& chain) {
    chain_ = &chain;
    return true;
  }

  OUTLINE void begin(int registers, const GroupStates& states) {
    for (int r = 0; r < registers; ++r) aim(states.keys.get(r * kLanes), held_[r]);
  }

  INLINE StateKey propose(int r, Streams& streams) {
    Draw draw;
    Pairs state[kStreams];
    streams.draw(draw);
    chain_->propose(held_[r], draw, state);
    outward_[r] = chain_->outward(held_[r], state, draw);
    return StateKey(state);
  }

  INLINE Wholes may_accept(int r, Lanes rise) const {
    return FloatChain::most_margin(outward_[r]) > -rise;
  }

  // Moves those of `candidates` that pass the test.
  INLINE void decide(SamplerList& candidates, GroupStates& current, const GroupStates& proposed) {
    const size_t registers = candidates.pad();
    for (size_t r = 0; r < registers; ++r)
      UNROLL for (int lane = 0; lane < kLanes; ++lane) {
        const size_t i = r * kLanes + lane, sampler = candidates.sampler[i];
        copy_lane(gathered_[r], lane, outward_[sampler / kLanes], sampler % kLanes);
        from_.copy(i, current.keys, sampler);
        to_.copy(i, proposed.keys, sampler);
        fall_[i] = current.metric[sampler] - proposed.metric[sampler];
      }
    for (size_t first = 0; first < registers; first += kTogether) {
      const size_t count = min<size_t>(registers - first, kTogether);
      for (size_t r = 0; r < count; ++r) aim(to_.get((first + r) * kLanes), next_[r]);
      uint64_t accepted = 0;
      for (size_t r = 0; r < count; ++r) {
        Pairs state[kStreams];
        from_.get((first + r) * kLanes).unpack(state);
        const Lanes margin = chain_->margin(gathered_[first + r], next_[r], state);
        accepted |= uint64_t(sign_bits(margin > fall_.lanes(first + r))) << r * kLanes;
      }
      for (; accepted; accepted &= accepted - 1) {
        const size_t i = __builtin_ctzll(accepted), sampler = candidates.sampler[first * kLanes + i];
        copy_lane(held_[sampler / kLanes], sampler % kLanes, next_[i / kLanes], i % kLanes);
        current.keys.copy(sampler, proposed.keys, sampler);
        current.metric[sampler] = proposed.metric[sampler];
      }
    }
  }

 private:
  // Registers that take each part of the test in turn, as many as stay in the first cache.
  static constexpr int kTogether = clip<int>((8 << 10) / sizeof(Proposal), 1, 8);

  template <class Registers>
  static INLINE void copy_lane(Registers& target, size_t to, const Registers& source, size_t from) {
    Whole* into = reinterpret_cast<Whole*>(&target) + to;
    const Whole* out_of = reinterpret_cast<const Whole*>(&source) + from;
    _Pragma("GCC unroll 32") for (size_t i = 0; i < sizeof source / sizeof(Whole); i += kLanes)
      into[i] = out_of[i];
  }

  OUTLINE void aim(const StateKey& key, Proposal& proposal) const {
    Pairs state[kStreams];
    key.unpack(state);
    chain_->aim(state, proposal);
  }

  const FloatChain* chain_;
  Proposal held_[kGroupRegisters], next_[kTogether];
  Outward outward_[kGroupRegisters], gathered_[kGroupRegisters];
  StateKeys<kGroupSize> from_, to_;
  PerSampler<Word> fall_;
};
