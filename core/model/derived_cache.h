#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <typeindex>

namespace bilevel {

/// Holds one lazily built value of each type, safely across threads. Searches and basin maps solve
/// one problem thousands of times, and must not compile it each time.
class DerivedCache {
 public:
  DerivedCache() = default;
  /// A copy starts empty, since its owner may yet be changed.
  DerivedCache(const DerivedCache& /*other*/) {}
  DerivedCache& operator=(const DerivedCache&) = delete;

  template <class Value, class Source>
  const Value& get(const Source& source) const {
    Slot& slot = slotFor(typeid(Value));
    const std::lock_guard lock(slot.building);
    if (!slot.value) slot.value = std::make_shared<const Value>(source);
    return *static_cast<const Value*>(slot.value.get());
  }

 private:
  struct Slot {
    std::mutex building;  // of its own, since one value may be built from another
    std::shared_ptr<const void> value;
  };

  Slot& slotFor(std::type_index type) const {
    const std::lock_guard lock(mutex_);
    return slots_[type];
  }

  mutable std::mutex mutex_;
  mutable std::map<std::type_index, Slot> slots_;
};

}  // namespace bilevel
