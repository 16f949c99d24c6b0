// How wrong a device's receiver may be.
#pragma once

#include "../../maths/number.hpp"

namespace ouremote::detail::whole_device {

// Weighted squared errors, apart for the fields with no tolerance and those with one.
template <class Real>
struct WeightedErrors {
  Real without_tolerance = 0, with_tolerance = 0;

  // WeightedErrors within all tolerances are no reason to send.
  [[nodiscard]] Real total(bool is_broken) const {
    return is_broken ? without_tolerance + with_tolerance : without_tolerance;
  }
};

// Over all fields, if the receiver holds a given packet.
template <class Real>
struct ErrorSummary {
  WeightedErrors<Real> errors;
  bool breaks = false;          // a field is outside its tolerance
  bool breaks_trusted = false;  // so is one that is not known to glitch
  bool breaks_exact = false;    // one whose every change is wanted has changed
  // A field has failed, or is back, and the packet says otherwise. This has lasted so many periods.
  bool has_failed = false, is_back = false;
  Real wrong_for = 0;
};

// The summaries of all kept packets, each weighted by the chance that the receiver holds it.
template <class Real>
struct ExpectedError {
  Real error = 0;
  Real risk = 0, trusted_risk = 0, exact_risk = 0;
  Real overdue = 0;  // it is 1 once a failure, or its end, has gone unreported for two periods
  // These are of the newest packet alone.
  Real lasting = 0;
  bool has_failed = false, is_back = false;

  void add(Real chance, const ErrorSummary<Real>& summary) {
    error += chance * summary.errors.total(summary.breaks);
    if (summary.breaks) risk += chance;
    if (summary.breaks_trusted) trusted_risk += chance;
    if (summary.breaks_exact) exact_risk += chance;
    overdue += chance * square(summary.wrong_for / 2);
  }
};

}  // namespace ouremote::detail::whole_device
