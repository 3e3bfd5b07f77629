// fxmodel/golden/lane.py and start.py, with one sampler in each lane.
//
// Metrics are doubles on the golden model's grid, and so exact. Proposals are in single precision,
// a stream's two parts side by side, with exponents in bits.
#pragma once
#include "elementary.h"
#include "float_front_end.h"
#include "sampler.h"

struct Entry {
  float real, imag;

  Entry() = default;
  Entry(const Reals& value, int lane, double scale = 1)
      : real(value.real[lane] * scale), imag(value.imag[lane] * scale) {}
  INLINE Floats pair() const { return Floats(splat<Longs>(load<int64_t>(this))); }
};

// A symbol x, and i·x.
struct Symbol {
  Floats plain, turned;

  Symbol() = default;
  INLINE Symbol(Pairs level, int levels) {
    using Unsigned = Vector<uint64_t>;
    plain = convert<Floats>(level + level - (levels - 1));
    turned = Floats((Unsigned(plain) << 32 | Unsigned(plain) >> 32) ^ 0x80000000);
  }
  INLINE Floats times(const Entry& a) const { return plain * a.real + turned * a.imag; }
};

class FloatChain {
 public:
  // Levels are counted inwards from the end that the slope favours.
  struct Proposal {
    Floats slope[kStreams];
    Floats reference[kStreams];  // the exponent that has a weight of 1
    Floats cumulative[kStreams][kLevels];
    Floats mantissa;  // the product of the totals is mantissa · 2^octaves
    Pairs octaves;
  };

  // What the accept test needs of the move that was proposed.
  struct Outward {
    Floats log_weight[kStreams];
    Floats mantissa;
    Pairs octaves;
    Floats u;  // in each lane's first half, with 1 in the second
  };

  Problem problem;

  void configure(const Settings& s) { s_ = &s; }

  void load_channel(const FrontEnd& front, int lane) {
    snapped_with_ = 0;
    by_ratios_ = true;
    for (int i = 0; s_->iterations > 1 && i < kStreams; ++i) {
      curvature_[i] = front.precision[i][lane] * (kLog2E / 2);
      ratio_step_[i] = __builtin_exp2(-8 * min(curvature_[i], kMostOctaves / 8));
      by_ratios_ &= curvature_[i] * max(kLevels * (kLevels - 2), 8) < kMostOctaves;
      for (int j = 0; j < kStreams; ++j) transition_[i][j] = {front.transition[i][j], lane, kLog2E};
    }
    for (int p = 0; s_->start != kRandom && p < kStreams; ++p) {
      order_[p] = front.start.order[p][lane];
      dither_scale_[p] = front.dither_scale[p][lane];
      for (int q = p + 1; q < kStreams; ++q)
        feedback_[p][q] = {front.start.multiplier[q][p].conjugate(), lane};
    }
  }

  void load_vector(const FrontEnd& front, int lane, int channel_lane, const double* prior) {
    double largest = max(front.reach[channel_lane], 1.0), bit_bias[kBits];
    for (const Reals& z : front.matched)
      largest = max(largest, max(magnitude(z.real[lane]), magnitude(z.imag[lane])));
    for (int bit = 0; kPriors && bit < kBits; ++bit) largest = max(largest, magnitude(prior[bit]));
    // Adding 1.5 · 2^52 steps of the grid rounds to a step.
    const int64_t octave = (load<int64_t>(&largest) >> 52) + 1 - s_->grid_bits + 52;
    const int64_t bits = octave << 52 | int64_t(1) << 51;
    const double rounding = load<double>(&bits);
    auto snap = [rounding](double value) { return value + rounding - rounding; };

    for (int i = 0; i < kStreams; ++i) {
      problem.matched[2 * i] = snap(front.matched[i].real[lane]);
      problem.matched[2 * i + 1] = snap(front.matched[i].imag[lane]);
      offset_[i] = {front.offset[i], lane, kLog2E};
      centre_[i] = {front.centre[i], lane};
      for (int j = 0; rounding != snapped_with_ && j < kStreams; ++j) {
        const Reals& entry = front.gram[i][j];
        gram_[i][j] = {snap(entry.real[channel_lane]), snap(entry.imag[channel_lane])};
      }
      problem.diagonal[i] = gram_[i][i].real;
    }
    snapped_with_ = rounding;
    for (int bit = 0; kPriors && bit < kBits; ++bit)
      bit_bias[bit] = snap(prior[bit] / s_->temperature);
    problem.set_bias(*s_, bit_bias);
  }

  Complex<double> gram(int i, int j) const { return gram_[i][j]; }

  INLINE void start(const Draw& draw, Pairs* state) const {
    if (s_->start != kRandom) return successive_start(draw, state);
    for (int k = 0; k < kStreams; ++k) state[k] = draw.pair[k] * levels_of(k) >> kDrawBits;
  }

  INLINE Lanes evaluate(const Pairs* state, Lanes* residuals) const {
    Reals x[kStreams];
    Lanes product[2 * kRows];
    UNROLL_BY_FOUR for (int j = 0; j < kStreams; ++j)
      x[j] = {value_of(part_of(state[j], 0), levels_of(j)),
              value_of(part_of(state[j], 1), levels_of(j))};
    for (int first = 0; first < kRows; first += kBlock) {
      Reals by_real[kBlock] = {}, by_imag[kBlock] = {};
      auto add_columns = [&](int from, int to) INLINED {
        UNROLL_BY_FOUR for (int j = from; j < to; ++j)
          UNROLL for (int i = 0; i < kBlock; ++i) {
            add_scaled(by_real[i], x[j], gram_[first + i][j].real);
            add_scaled(by_imag[i], x[j], gram_[first + i][j].imag);
          }
      };
      // For the metric alone, blocks under the diagonal count twice and those over it not at all.
      add_columns(0, residuals ? kStreams : first);
      if (!residuals) {
        UNROLL for (int i = 0; i < kBlock && kRows > kBlock; ++i) {
          by_real[i] = by_real[i] + by_real[i];
          by_imag[i] = by_imag[i] + by_imag[i];
        }
        add_columns(first, min(first + kBlock, kStreams));
      }
      UNROLL for (int i = 0; i < kBlock; ++i) {
        product[2 * (first + i)] = by_real[i].real - by_imag[i].imag;
        product[2 * (first + i) + 1] = by_real[i].imag + by_imag[i].real;
      }
    }
    return problem.evaluate(state, [&](int n) { return product[n]; }, residuals);
  }

  INLINE void aim(const Pairs* state, Proposal& proposal) const {
    Symbol x[kStreams];
    UNROLL_BY_FOUR for (int j = 0; j < kStreams; ++j) x[j] = Symbol(state[j], levels_of(j));
    for (int first = 0; first < kRows; first += kBlock) {
      Floats sum[kBlock];
      UNROLL for (int i = 0; i < kBlock; ++i) sum[i] = offset_[first + i].pair();
      UNROLL_BY_FOUR for (int j = 0; j < kStreams; ++j)
        UNROLL for (int i = 0; i < kBlock; ++i) sum[i] += x[j].times(transition_[first + i][j]);
      UNROLL for (int i = 0; i < kBlock; ++i)
        if (kRows == kStreams || first + i < kStreams) proposal.slope[first + i] = sum[i];
    }
    if (by_ratios_) weigh_by_ratios(proposal);
    else weigh_each(proposal);
    Floats mantissa = splat<Floats>(1);
    Pairs octaves = {};
    UNROLL_BY_FOUR for (int k = 0; k < kStreams; ++k) {
      const Pairs total = Pairs(proposal.cumulative[k][kLevels - 1]);
      mantissa *= Floats((total & 0x7fffff) | Pairs(splat<Floats>(1)));
      octaves += total >> 23;
    }
    proposal.mantissa = mantissa;
    proposal.octaves = octaves;
  }

  INLINE void propose(const Proposal& proposal, const Draw& draw, Pairs* state) const {
    UNROLL_BY_FOUR for (int k = 0; k < kStreams; ++k) {
      const Pairs mirror = ~(Pairs(proposal.slope[k]) >> 31);
      const Floats point = uniform(draw.pair[k] ^ (mirror & ((1 << kDrawBits) - 1))) *
                           proposal.cumulative[k][kLevels - 1];
      Pairs place = {};
      UNROLL for (int j = 0; j < kLevels - 1; ++j)
        place = proposal.cumulative[k][j] < point ? splat<Pairs>(j + 1) : place;
      state[k] = place ^ (mirror & (levels_of(k) - 1));
    }
  }

  INLINE Outward outward(const Proposal& from, const Pairs* state, const Draw& draw) const {
    Outward move;
    UNROLL_BY_FOUR for (int k = 0; k < kStreams; ++k)
      move.log_weight[k] = log_weight(from, k, state[k]);
    move.mantissa = from.mantissa;
    move.octaves = from.octaves;
    move.u = Floats(pair_up(part_of(Pairs(uniform(draw.pair[kStreams])), 0),
                            part_of(Pairs(splat<Floats>(1)), 0)));
    return move;
  }

  // How far the metric may fall in that move, if `back` is the proposal that returns to `state`.
  INLINE Lanes margin(const Outward& move, const Proposal& back, const Pairs* state) const {
    Floats ratio = convert<Floats>(move.octaves - back.octaves);
    UNROLL_BY_FOUR for (int k = 0; k < kStreams; ++k)
      ratio += log_weight(back, k, state[k]) - move.log_weight[k];
    return sum_of_halves(ratio * float(kLn2) - logarithm(move.u * back.mantissa / move.mantissa));
  }

  // No margin is larger, since the way back is at best certain.
  static INLINE Lanes most_margin(const Outward& move) {
    // A float's bits are its logarithm to within 0.09 octaves. The rest covers all rounding.
    constexpr float kSlack = 0.125f;
    Floats octaves = convert<Floats>(move.octaves - 127 * kStreams) + kSlack +
                     convert<Floats>(Pairs(move.mantissa) - Pairs(move.u)) * 0x1p-23f;
    UNROLL_BY_FOUR for (int k = 0; k < kStreams; ++k) octaves -= move.log_weight[k];
    return sum_of_halves(octaves * float(kLn2));
  }

  INLINE Wholes accepts(const Position<FloatChain>& current, const Position<FloatChain>& next,
                        const Draw& draw) const {
    const Outward move = outward(current.proposal, next.state, draw);
    return margin(move, next.proposal, current.state) > current.metric - next.metric;
  }

 private:
  static constexpr int kDrawBits = 8 * kFloatPlanes;
  static constexpr float kMostOctaves = 90;  // between one element's weights
  // Enough rows at once to hide the arithmetic's latency, and few enough to stay in registers.
  static constexpr int kBlock = kStreams == 1 ? 1 : VECTOR_BYTES < 64 || kStreams == 2 ? 2 : 4;
  static constexpr int kRows = round_up(kStreams, kBlock);

  static INLINE void add_scaled(Reals& sum, Reals x, double scale) {
    sum.real = add_product(sum.real, x.real, splat<Lanes>(scale));
    sum.imag = add_product(sum.imag, x.imag, splat<Lanes>(scale));
  }

  static INLINE Floats uniform(Pairs draw) {
    return (convert<Floats>(draw) + 0.5f) * (1.0f / (1 << kDrawBits));
  }

  INLINE Floats exponent(int stream, Floats slope, Floats value) const {
    return value * (slope - value * curvature_[stream]);
  }

  INLINE Floats log_weight(const Proposal& from, int stream, Pairs level) const {
    const Floats value = Symbol(level, levels_of(stream)).plain;
    return exponent(stream, from.slope[stream], value) - from.reference[stream];
  }

  static INLINE Lanes sum_of_halves(Floats halves) {
    const Wholes both = Wholes(halves + Floats(Vector<uint64_t>(halves) >> 32));
    return convert<Lanes>(Vector<float, kLanes>(convert<Vector<int32_t, kLanes>>(both)));
  }

  // The ratios of neighbouring weights are in geometric progression, so one exponential gives all.
  INLINE void weigh_by_ratios(Proposal& proposal) const {
    constexpr int kTogether = kStreams % 4 ? 1 : 4;
    const Floats negligible = splat<Floats>(0x1p-30);
    for (int first = 0; first < kStreams; first += kTogether) {
      Floats ratios[kTogether];
      UNROLL for (int i = 0; i < kTogether; ++i) {
        const int k = first + i, top = levels_of(k) - 1;
        const Floats steepness = Floats(Pairs(proposal.slope[k]) & 0x7fffffff);
        proposal.reference[k] = exponent(k, steepness, splat<Floats>(top));
        ratios[i] = 4 * (top - 1) * curvature_[k] - (steepness + steepness);
      }
      powers_of_two(ratios);
      UNROLL for (int i = 0; i < kTogether; ++i) {
        const int k = first + i;
        Floats ratio = ratios[i], weight = ratio, total = splat<Floats>(1);
        proposal.cumulative[k][0] = total;
        UNROLL for (int j = 1; j < kLevels; ++j) {
          if (j < levels_of(k)) total += weight;
          proposal.cumulative[k][j] = total;
          ratio = max(ratio * ratio_step_[k], negligible);
          weight = max(weight, negligible) * ratio;
        }
      }
    }
  }

  // For a proposal so narrow that those ratios would overflow.
  OUTLINE void weigh_each(Proposal& proposal) const {
    for (int k = 0; k < kStreams; ++k) {
      const int top = levels_of(k) - 1;
      const Floats steepness = magnitude(proposal.slope[k]);
      Floats exponents[kLevels], largest = {}, total = {};
      UNROLL for (int j = 0; j < kLevels; ++j) {
        exponents[j] = exponent(k, steepness, splat<Floats>(top - 2 * min(j, top)));
        largest = j ? max(largest, exponents[j]) : exponents[j];
      }
      for (int j = 0; j < kLevels; ++j) {
        if (j <= top) total += power_of_two(exponents[j] - largest);
        proposal.cumulative[k][j] = total;
      }
      proposal.reference[k] = largest;
    }
  }

  OUTLINE void successive_start(const Draw& draw, Pairs* __restrict state) const {
    Symbol x[kStreams];
    for (int p = kStreams - 1; p >= 0; --p) {
      const int levels = levels_of(order_[p]);
      const Floats odds = uniform(draw.pair[p]) / uniform((1 << kDrawBits) - 1 - draw.pair[p]);
      Floats mean = centre_[p].pair() + logarithm(odds) * dither_scale_[p];
      for (int q = kStreams - 1; q > p; --q) mean -= x[q].times(feedback_[p][q]);
      const Floats level = clip((mean + float(levels)) * 0.5f, Floats{}, splat<Floats>(levels - 1));
      x[p] = Symbol(state[order_[p]] = convert<Pairs>(level), levels);
    }
  }

  const Settings* s_;
  double snapped_with_;
  Complex<double> gram_[kRows][kStreams];
  Entry transition_[kRows][kStreams], offset_[kRows];
  Entry feedback_[kStreams][kStreams], centre_[kStreams];
  bool by_ratios_;
  float curvature_[kStreams], ratio_step_[kStreams], dither_scale_[kStreams];
  int order_[kStreams];
};
