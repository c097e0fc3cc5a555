#pragma once

#include <atomic>
#include <memory>
#include <mutex>

namespace bilevel {

/// Holds one lazily built value of each type, safely across threads. Searches and basin maps solve
/// one problem thousands of times, and must neither compile it each time nor queue for a lock.
class DerivedCache {
 public:
  DerivedCache() = default;
  /// A copy starts empty, since its owner may yet be changed.
  DerivedCache(const DerivedCache& /*other*/) {}
  DerivedCache& operator=(const DerivedCache&) = delete;

  template <class Value, class Source>
  const Value& get(const Source& source) const {
    static char tag = 0;  // its address stands for the type
    Slot& slot = slotFor(&tag);
    if (!slot.isBuilt) {
      const std::lock_guard lock(slot.building);
      if (!slot.value) slot.value = std::make_shared<const Value>(source);
      slot.isBuilt = true;
    }
    return *static_cast<const Value*>(slot.value.get());
  }

 private:
  struct Slot {
    const char* tag = nullptr;
    std::unique_ptr<Slot> older;
    std::mutex building;  // of its own, since one value may be built from another
    std::shared_ptr<const void> value;
    std::atomic<bool> isBuilt = false;
  };

  [[nodiscard]] Slot* find(const char* tag) const {
    Slot* slot = newest_;
    while (slot != nullptr && slot->tag != tag) slot = slot->older.get();
    return slot;
  }

  Slot& slotFor(const char* tag) const {
    if (Slot* slot = find(tag)) return *slot;
    const std::lock_guard lock(adding_);
    if (Slot* slot = find(tag)) return *slot;
    auto added = std::make_unique<Slot>();
    added->tag = tag;
    added->older = std::move(slots_);
    slots_ = std::move(added);
    newest_ = slots_.get();
    return *slots_;
  }

  mutable std::mutex adding_;
  mutable std::unique_ptr<Slot> slots_;
  mutable std::atomic<Slot*> newest_ = nullptr;
};

}  // namespace bilevel
