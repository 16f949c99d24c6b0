// Learns the penalty that is best without a rate limit. docs/policies.md explains each step.
#pragma once

#include "../model/renewal.hpp"
#include "link_memory.hpp"

namespace ouremote::detail {

template <class Real>
struct ThresholdLearner {
  using Scalar = ScalarOf<Real>;

  Real frames = Real(0);
  Real delayed_frames = Real(0);  // those that say something of the scale
  Real scale = Real(1);           // the mean of (error at the ACK)^2 over what the model predicts
  CompensatedSum<Real> mean_penalty, mean_cost;
  Real model_penalty = Real(0);  // after a usual delay, at a scale of 1
  Real usual_penalty = Real(0);

  Real after(Scalar theta, const LinkMemory<Real>& link, Real delay) const {
    const auto remembers = link.remembers();
    if (!any_lane(remembers)) return usual_penalty;
    const Real next_price = link.price_after(delay, price());
    // No penalty has a price above 1 / -theta, so there the price only scales the penalty.
    if (is_unstable(theta)) {
      const Real ratio = next_price / larger(price(), Real(least_positive<Real>));
      return choose(remembers, ratio * usual_penalty, usual_penalty);
    }
    const Real next_penalty = penalty_with_price<Digits::seven>(theta, next_price);
    return choose(remembers,
                  next_penalty * usual_penalty / larger(model_penalty, Real(least_positive<Real>)),
                  usual_penalty);
  }

  // `longest` is the most frames that an average spans, and `at_ack` the penalty at the ACK.
  void learn(Scalar theta, Scalar longest, LinkMemory<Real>& link, Real delay, Real at_ack,
             Real erased = Real(0)) {
    frames = frames + Real(1);
    const Real per_frame = Real(1) / frames;
    const Real weight = larger(per_frame, Real(1 / longest));
    const Real horizon = Real(smaller(longest, Scalar(longest_plain_mean)));
    const ErrorGrowth<Real> flight = growth_after(theta, delay);
    // After an erased sample the error is not a fresh one, so it says nothing of the scale.
    const auto informs = flight.variance > Real(0) && erased == Real(0);
    const Real surprise = choose(informs, at_ack / flight.variance, Real(0));
    const Real believed = learn_scale(informs, surprise, horizon);

    link.learn(delay, horizon);

    // The frame as it would have gone at this penalty.
    const Real scaled =
        any_lane(magnitude(believed - Real(1)) > Real(0)) ? at_ack / believed : at_ack;
    const Penalty<Real> penalty = penalty_at<Digits::seven>(theta, model_penalty);
    const Penalty<Real> start = penalty_at<Digits::seven>(theta, smaller(scaled, model_penalty));
    const Real more_penalty = flight.variance + (penalty.y - start.y) - mean_penalty.value;
    const Real more_cost = flight.cost + (penalty.cost - start.cost) - mean_cost.value;
    // One outlying delay must not set the threshold for the rest of the run.
    const Real most = mean_cost.value * mul_add(Real(early_jump), weight, Real(late_jump));
    const auto is_outlier = weight * more_cost > most && most > Real(0);
    const Real share = any_lane(is_outlier) ? choose(is_outlier, most / more_cost, weight) : weight;
    mean_penalty.add(share * more_penalty);
    mean_cost.add(share * more_cost);

    // Too low a penalty costs little, and too high a one can stall the sensor, so it starts low.
    const Real damping =
        larger(mul_add(Real(-early_caution), per_frame, Real(1)), Real(most_caution));
    model_penalty = damping * penalty_with_price<Digits::seven>(theta, price());
    usual_penalty = believed * model_penalty;
  }

 private:
  // A float can still take one frame's share of a mean of this many.
  static constexpr double longest_plain_mean = 1e5;

  // The scale. A squared normal has the variance 2, so `scale_margin` is four standard errors.
  static constexpr double scale_margin = 2 * 4 * 4;
  static constexpr double least_doubted_scale = 0.125;  // or a few small errors would be believed
  static constexpr double largest_scale = 1e4;          // sigma may be off a hundredfold

  // The unconstrained penalty. One frame may raise the mean cost by late_jump + early_jump / k of
  // itself: enough for a heavy tail to count, and too little for one outlier to dominate.
  static constexpr double late_jump = 0.125, early_jump = 64;
  // The penalty is scaled by 1 - early_caution / k, which is about the bias of a mean of k frames
  // that would hurt, and by at least most_caution, which is half the threshold.
  static constexpr double early_caution = 1.25, most_caution = 0.25;

  Real price() const {
    return FrameMeans<Real>{larger(mean_penalty.value, Real(least_positive<Real>)),
                            larger(mean_cost.value, Real(0))}
        .price();
  }

  // Returns the scale to use. It stays 1 until the estimate differs by several standard errors, so
  // a correct model is not affected.
  template <class Mask>
  Real learn_scale(const Mask& informs, const Real& surprise, const Real& horizon) {
    delayed_frames = choose(informs, delayed_frames + Real(1), delayed_frames);
    const Real weight = Real(1) / clamped(delayed_frames, Real(1), horizon);
    scale = choose(informs, mul_add(weight, smaller(surprise, Real(largest_scale)) - scale, scale),
                   scale);

    const Real noise = Real(scale_margin) * weight * larger(scale, Real(least_doubted_scale));
    const Real miss = scale - Real(1);
    const auto differs = square(miss) > noise;
    if (!any_lane(differs)) return Real(1);
    // Too high a scale could stall the sensor, so that side keeps a margin.
    const Real margin = choose(miss > Real(0), noise / miss, Real(0));
    return choose(differs, larger(scale - margin, Real(1 / largest_scale)), Real(1));
  }
};

}  // namespace ouremote::detail
