// The optional parts of a DeviceSender are called through tables, so that firmware links only the
// parts that it uses. Virtual functions would need the C++ runtime, which C programs lack.
#pragma once

namespace ouremote::detail::whole_device {

// Calls a method of `Part` on an object that is known only by its interface.
template <class Part, auto method, class Interface, class... Arguments>
auto call_part(Interface* self, Arguments... arguments) {
  return (static_cast<Part*>(self)->*method)(arguments...);
}

}  // namespace ouremote::detail::whole_device
