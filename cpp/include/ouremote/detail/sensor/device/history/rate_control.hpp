// Chooses how exact a packet's history is. One price of a bit serves all fields, and it moves
// slowly to keep the history's share of the airtime.
#pragma once

#include "../../../bytes/packet/history_encoder.hpp"
#include "../airtime_cost.hpp"

namespace ouremote::detail::whole_device {

// tools/search_constants.py found these on made-up devices.
struct Spending {
  // Of the airtime. Loss harms the latest value most, so the share falls by a part of the loss.
  static constexpr double share = 0.25;
  static constexpr double share_for_loss = 0.1;
  // The first price of a bit, in the error of a timer's graph over a period. On a lossy link each
  // packet carries more rows, so that price starts higher, by this many times the loss.
  static constexpr double first_bit_price = 0.005;
  static constexpr double price_for_loss = 15;
  // The gain by which packet k moves the price is first_gain / k, down to least_gain.
  static constexpr double first_gain = 7;
  static constexpr double least_gain = 0.02;
  // The bits go about as the price to the minus one over this power.
  static constexpr double steepness = 4;
  // An earlier stretch is repeated if the receiver lacks it with at least this probability.
  static constexpr double least_chance = 0.028;
  // When attempts are compared, a bit counts this many times its price.
  static constexpr double bit_worth = 1;
  static constexpr double attempts = 4;
};

// What came of an attempt at a packet.
template <class Real>
struct Attempt {
  std::size_t bits;
  Real error2;
};

template <class Real>
class RateControl {
 public:
  // `write(plan, most_bits)` makes an attempt, and the last one is the packet. `shorten(rows)`
  // gives fewer rows. `rows_in_period` scales the price.
  template <class Write, class Shorten>
  std::size_t fit(HistoryPlan<Real> plan, std::size_t first_bits, const AirtimeCost<Real>& cost,
                  Real rows_in_period, Real loss, Write write, Shorten shorten) {
    const std::size_t most_bits = 8 * cost.most_bytes();
    const bool is_free = !cost.counts_airtime();
    if (is_free) {
      if (const auto exact = write({plan.rows, false, 0}, most_bits); exact.bits <= most_bits)
        return exact.bits;
    }

    // First coarser, and then shorter, until it fits.
    const Real usual = Real(Spending::first_bit_price) *
                       (1 + Real(Spending::price_for_loss) * loss) * rows_in_period *
                       exponential(log_price_);
    plan.price = usual;
    Attempt<Real> last = write(plan, 4 * most_bits);
    const bool is_cramped = last.bits > most_bits;
    for (unsigned tries = 1; last.bits > most_bits; ++tries) {
      if (tries <= most_coarsenings) {
        plan.price *=
            larger(ratio_for(last.bits, most_bits, first_bits), static_cast<Real>(tries * tries));
      } else if (plan.rows > 1) {
        plan.rows = shorten(plan.rows);
      } else {
        return 0;
      }
      last = write(plan, tries < most_coarsenings ? 4 * most_bits : most_bits);
    }

    // A radio charges for whole blocks, so the best packet fills its last one.
    const Real bit_price = is_free ? 0 : Real(Spending::bit_worth) * usual;
    const auto total = [&](const Attempt<Real>& attempt) {
      return attempt.error2 +
             bit_price * static_cast<Real>(8 * cost.block_end(bytes_for(attempt.bits)));
    };
    const std::size_t block = cost.block_end(bytes_for(last.bits));
    const std::size_t before = cost.block_start(block) - 1;
    const bool shrinks = !is_free && !is_cramped && 8 * before > first_bits &&
                         5 * (last.bits - 8 * before) < 16 * (block - before);
    const std::size_t target = 8 * (shrinks ? before : block);
    Real best_price = plan.price, least = total(last);
    Real over = 0, under = 0;  // the nearest prices that gave too many bits, and few enough
    for (int i = 1; i < static_cast<int>(Spending::attempts) && last.bits != target &&
                    (last.error2 > 0 || shrinks);
         ++i) {
      (last.bits > target ? over : under) = plan.price;
      const Real ratio = ratio_for(last.bits + (last.bits > target ? 2 : 0), target, first_bits);
      plan.price =
          over > 0 && under > 0 ? square_root(over) * square_root(under) : plan.price * ratio;
      last = write(plan, 4 * most_bits);
      if (last.bits <= most_bits && total(last) < least) {
        least = total(last);
        best_price = plan.price;
      }
    }
    if (plan.price != best_price) {
      plan.price = best_price;
      last = write(plan, most_bits);
    }

    if (is_free || is_cramped) {
      move_price(Real(is_free ? 0.5 : 0.05) *
                 clamped(log_ratio(plan.price, usual), Real(-2), Real(2)));
    }
    if (!is_free)
      keep_share(cost.cost(bytes_for(last.bits)), cost.cost(bytes_for(first_bits)),
                 Real(Spending::share) - Real(Spending::share_for_loss) * loss,
                 last.error2 == 0 || is_cramped);
    return last.bits;
  }

  template <class Cursor>
  void transfer(Cursor& cursor) {
    cursor.within(log_price_, -most_log_price, most_log_price);
    cursor.within(packets_, 0, 1000);
  }

 private:
  static constexpr unsigned most_coarsenings = 4;
  static constexpr Real most_log_price = 20;

  // The factor on the price that should turn a packet of so many bits into one of `wanted`.
  static Real ratio_for(std::size_t bits, std::size_t wanted, std::size_t first_bits) {
    const auto history_bits = [&](std::size_t all) {
      return static_cast<Real>(all > first_bits ? all - first_bits : 1);
    };
    const Real exponent =
        Real(Spending::steepness) * log_ratio(history_bits(bits), history_bits(wanted));
    return exponential(clamped(exponent, Real(-3), Real(3)));
  }

  // Where more bits could not have been used, a lower price would only pile up.
  void keep_share(Real airtime, Real bare, Real share, bool is_saturated) {
    const Real excess = (airtime - bare - share * airtime) / bare;
    packets_ = smaller(packets_ + 1, Real(1000));
    const Real gain =
        larger(Real(Spending::least_gain), Real(Spending::first_gain) / (packets_ + 3));
    if (excess > 0 || !is_saturated) move_price(gain * excess);
  }

  void move_price(Real change) {
    log_price_ = clamped(log_price_ + change, -most_log_price, most_log_price);
  }

  Real log_price_ = 0, packets_ = 0;
};

}  // namespace ouremote::detail::whole_device
