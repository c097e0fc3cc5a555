#include <algorithm>
#include <memory>

#include "core/expression/arithmetic.h"
#include "core/expression/kernels.h"
#include "core/expression/tape.h"

namespace bilevel {
namespace {

constexpr std::size_t kBlockSize = 512;
constexpr std::size_t kCacheLine = 64;

/// Room for `count` doubles that starts on a cache line, so that no vector load straddles two.
double* alignedScratch(std::size_t count) {
  thread_local std::vector<double> scratch;
  scratch.resize(std::max(scratch.size(), count + kCacheLine / sizeof(double)));
  void* start = scratch.data();
  std::size_t room = scratch.size() * sizeof(double);
  return static_cast<double*>(std::align(kCacheLine, count * sizeof(double), start, room));
}

}  // namespace

std::vector<BatchInput> heldInputs(std::span<const double> point) {
  std::vector<BatchInput> inputs(point.size());
  for (std::size_t i = 0; i < point.size(); ++i) inputs[i].fixed = point[i];
  return inputs;
}

// Each instruction runs over a whole block of points, which spreads the cost of interpreting it.
// What does not vary across the batch stays one number.
void Tape::evaluateBatch(std::span<const BatchInput> inputs, std::size_t count,
                         std::span<double* const> outputs) const {
  const std::size_t firstTemporary = constants_.size() + inputVariables_.size();
  double* const temporaries = alignedScratch((slotCount_ - firstTemporary) * kBlockSize);
  thread_local std::vector<BatchInput> slotStorage;
  slotStorage.resize(slotCount_);
  BatchInput* const slots = slotStorage.data();
  for (std::size_t i = 0; i < constants_.size(); ++i) slots[i] = {.fixed = constants_[i]};

  for (std::size_t begin = 0; begin < count; begin += kBlockSize) {
    const std::size_t size = std::min(kBlockSize, count - begin);
    for (std::size_t i = 0; i < inputVariables_.size(); ++i) {
      BatchInput& slot = slots[constants_.size() + i] = inputs[inputVariables_[i]];
      if (slot.values != nullptr) slot.values += begin;
    }
    for (const Instruction& instruction : instructions_) {
      const auto [op, target, left, right] = instruction;
      if (slots[left].values == nullptr && slots[right].values == nullptr) {
        slots[target] = {.fixed = compute(op, slots[left].fixed, slots[right].fixed, poles_)};
        continue;
      }
      const bool isFinal = &instruction == &instructions_.back() && outputs.size() == 1;
      double* const result =
          isFinal ? outputs[0] + begin : temporaries + (target - firstTemporary) * kBlockSize;
      applyToArrays(op, slots[left], slots[right], result, size, poles_);
      slots[target] = {.values = result};
    }
    for (std::size_t k = 0; k < outputSlots_.size(); ++k) {
      const BatchInput& slot = slots[outputSlots_[k]];
      if (slot.values == outputs[k] + begin) continue;
      if (slot.values != nullptr) {
        std::copy_n(slot.values, size, outputs[k] + begin);
      } else {
        std::fill_n(outputs[k] + begin, size, slot.fixed);
      }
    }
  }
}

}  // namespace bilevel
