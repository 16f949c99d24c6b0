// Chooses the forecasts that pay for their bits. A radio charges for blocks of several bytes, so
// the first few may ride free.
#pragma once

#include "tariff.hpp"
#include "track.hpp"

namespace ouremote::detail::whole_device {

// `savings` are the weighted errors that the forecasts in `slot` would save. `bits` and `price` are
// those of a plain packet. It drops the forecasts that it does not choose, and returns the packet's
// size.
template <class Real, class Tracks>
std::size_t choose_forecasts(Tracks& tracks, std::size_t slot, const Real* savings,
                             std::size_t bits, Real price, const Tariff<Real>& tariff) {
  constexpr Real least_saving = Real(0.001);  // less is not worth its bits on any link
  std::uint8_t best_first[most_fields];
  std::size_t offered = 0;
  std::size_t flags = 0;
  for (std::size_t k = 0; k < tracks.size(); ++k) {
    if (can_forecast(tracks[k].ruler())) ++flags;
    if (!(savings[k] > least_saving * price)) {
      tracks[k].drop_forecast(slot);
      continue;
    }
    std::size_t place = offered++;
    for (; place > 0 && savings[best_first[place - 1]] < savings[k]; --place) {
      best_first[place] = best_first[place - 1];
    }
    best_first[place] = static_cast<std::uint8_t>(k);
  }

  std::size_t chosen = 0;
  std::size_t size = bytes_for(bits);
  Real saved = 0;
  Real most_profit = 0;
  bits += scale_bits + flags;
  for (std::size_t i = 0; i < offered; ++i) {
    bits += forecast_bits(tracks[best_first[i]].ruler());
    if (bytes_for(bits) > tariff.most_bytes()) break;
    saved += savings[best_first[i]];
    const Real profit =
        saved - Real(Tuned::airtime_price) * price * (tariff.burden(bytes_for(bits)) - 1);
    if (profit > most_profit) {
      most_profit = profit;
      chosen = i + 1;
      size = bytes_for(bits);
    }
  }
  for (std::size_t i = chosen; i < offered; ++i) tracks[best_first[i]].drop_forecast(slot);
  return size;
}

}  // namespace ouremote::detail::whole_device
