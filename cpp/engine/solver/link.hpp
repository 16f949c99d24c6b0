// A link: the delay of the sample, and that of its ACK.
#pragma once

#include "../delays/law.hpp"

namespace ouremote_engine {

class Link {
 public:
  Link(const Delay& delay, const std::optional<Delay>& ack_delay);

  // The link with quadrature rules that suit this signal. Throws if the signal outruns the delays.
  [[nodiscard]] Link under(double theta) const;
  // The same, but it also throws if the MSE of a Wiener signal would be infinite.
  [[nodiscard]] Link for_finite_mse(double theta) const;

  // The sample's delay, and then the ACK's if it has one.
  [[nodiscard]] const std::vector<Delay>& delays() const { return delays_; }
  // The same, as a kernel draws them. They point into the laws.
  [[nodiscard]] std::vector<DelaySpec> specs() const;
  // Equal for two links that share their laws.
  [[nodiscard]] std::pair<std::uint64_t, std::uint64_t> id() const;
  [[nodiscard]] double mean() const;
  [[nodiscard]] bool erases() const { return forward().erases(); }
  [[nodiscard]] bool is_independent() const { return all_have(&Law::is_independent); }
  [[nodiscard]] bool has_variance() const { return all_have(&Law::has_variance); }
  [[nodiscard]] bool is_zero() const { return all_have(&Law::is_always_zero); }

  // These throw unless the link is fit for the purpose that `what` names.
  void need_independence(const std::string& what) const;
  void need_variance(const std::string& what) const;
  // Throws if time would stand still under a rule that never waits.
  void need_delay() const;

  // The next four need independent delays.
  [[nodiscard]] Quadrature one_way() const;
  // The part of that rule in which the sample arrives.
  [[nodiscard]] Quadrature arriving_one_way() const { return split(one_way()).arrived(); }
  // The round trips, with those of erased samples apart.
  [[nodiscard]] FlightRule flights(const Numbers& kinks = {}) const;
  // The penalty that is left of one unit at a sample, summed until some sample arrives.
  [[nodiscard]] double carried_penalty(double theta, const Quadrature& erased_lengths) const;

  // After this many frames under a fixed rule, the start of a run no longer shows.
  [[nodiscard]] std::uint64_t frames_to_forget(double theta) const;

 private:
  [[nodiscard]] const Law& forward() const { return delays_.front().law(); }
  [[nodiscard]] bool all_have(bool (Law::*property)() const) const;
  [[nodiscard]] Quadrature round_trip(const Numbers& kinks) const;
  [[nodiscard]] FlightRule split(Quadrature rule) const;

  std::vector<Delay> delays_;
  double growth_ = 0;  // its rules serve functions that grow like exp(growth * delay)
};

}  // namespace ouremote_engine
