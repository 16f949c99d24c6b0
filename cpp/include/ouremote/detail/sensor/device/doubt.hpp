// How wrong a device's receiver may be.
#pragma once

#include "../../maths/number.hpp"

namespace ouremote::detail::whole_device {

// Weighted squared errors, apart for the fields with no tolerance and those with one.
template <class Real>
struct Errors {
  Real free = 0, bound = 0;

  // Errors within all tolerances are no reason to send.
  [[nodiscard]] Real total(bool is_broken) const { return is_broken ? free + bound : free; }
};

// Over all fields, if the receiver holds a given packet.
template <class Real>
struct Doubt {
  Errors<Real> errors;
  bool breaks = false;          // a field is outside its tolerance
  bool breaks_trusted = false;  // so is one that is not known to glitch
  bool breaks_exact = false;    // one whose every change is wanted has changed
  // A field has failed, or is back, and the packet says otherwise. This has lasted so many periods.
  bool has_failed = false, is_back = false;
  Real misled_for = 0;
};

// The doubts about all kept packets, each by the chance that the receiver holds it.
template <class Real>
struct Expected {
  Real error = 0;
  Real risk = 0, trusted_risk = 0, exact_risk = 0;
  Real overdue = 0;  // it is 1 once a failure, or its end, has gone untold for two periods
  // These are of the newest packet alone.
  Real lasting = 0;
  bool has_failed = false, is_back = false;

  void add(Real chance, const Doubt<Real>& doubt) {
    error += chance * doubt.errors.total(doubt.breaks);
    if (doubt.breaks) risk += chance;
    if (doubt.breaks_trusted) trusted_risk += chance;
    if (doubt.breaks_exact) exact_risk += chance;
    overdue += chance * square(doubt.misled_for / 2);
  }
};

}  // namespace ouremote::detail::whole_device
