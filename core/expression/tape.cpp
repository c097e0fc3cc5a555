#include "core/expression/tape.h"

#include <algorithm>
#include <bit>

#include "core/expression/arithmetic.h"
#include "core/expression/node_map.h"

namespace bilevel {
namespace {

/// The exponent of a power that a few multiplications compute faster than `pow`.
std::optional<unsigned> smallWholeExponent(const Graph& graph, const Node& node) {
  constexpr double kLargest = 32;
  if (node.op != Op::Power) return std::nullopt;
  const auto exponent = graph.constantValue(node.right);
  const bool suits =
      exponent && *exponent >= 2 && *exponent <= kLargest && *exponent == std::floor(*exponent);
  return suits ? std::optional(static_cast<unsigned>(*exponent)) : std::nullopt;
}

void emitWholePower(std::vector<Tape::Instruction>& code, int target, int base, unsigned exponent) {
  int power = base;
  for (unsigned bit = std::bit_floor(exponent) >> 1; bit > 0; bit >>= 1) {
    code.push_back({Op::Square, target, power, power});
    power = target;
    if ((exponent & bit) != 0) code.push_back({Op::Multiply, target, power, base});
  }
}

}  // namespace

Tape::Tape(const Graph& graph, std::span<const NodeId> outputs, std::span<const NodeId> given) {
  constexpr int kNoInput = -1;
  struct Place {
    int slot = 0;
    int usesLeft = 0;
    int input = kNoInput;
  };
  NodeMap<Place> places(graph.reachable(outputs, given));
  for (int i = 0; i < std::ssize(given); ++i) places[given[i]].input = i;
  for (const NodeId id : places.keys()) {
    const Node& node = graph[id];
    Place& place = places[id];
    if (place.input != kNoInput) continue;
    if (node.op == Op::Variable) place.input = node.left;
    if (node.op == Op::Constant) {
      place.slot = slotCount_++;
      constants_.push_back(node.value);
    }
    if (operandCount(node.op) >= 1) ++places[node.left].usesLeft;
    if (operandCount(node.op) == 2) ++places[node.right].usesLeft;
  }
  for (Place& place : places.values()) {
    if (place.input == kNoInput) continue;
    place.slot = slotCount_++;
    inputVariables_.push_back(place.input);
  }
  for (const NodeId output : outputs) ++places[output].usesLeft;

  // Temporaries are reused once dead, so that a batch works within the processor's first cache.
  const int firstTemporary = slotCount_;
  std::vector<int> freeSlots;
  const auto release = [&](Place& place) {
    if (--place.usesLeft == 0 && place.slot >= firstTemporary) freeSlots.push_back(place.slot);
  };
  for (const NodeId id : places.keys()) {
    const Node& node = graph[id];
    if (operandCount(node.op) == 0 || places[id].input != kNoInput) continue;
    if (freeSlots.empty()) freeSlots.push_back(slotCount_++);
    const int target = places[id].slot = freeSlots.back();
    freeSlots.pop_back();
    Place& left = places[node.left];
    Place& right = operandCount(node.op) == 2 ? places[node.right] : left;
    if (const auto exponent = smallWholeExponent(graph, node)) {
      emitWholePower(instructions_, target, left.slot, *exponent);
    } else {
      instructions_.push_back({node.op, target, left.slot, right.slot});
    }
    release(left);
    if (operandCount(node.op) == 2) release(right);
  }
  for (const NodeId output : outputs) outputSlots_.push_back(places[output].slot);
}

Tape Tape::ofSlopes(const Graph& graph, std::span<const NodeId> outputs) {
  Tape tape(graph, outputs);
  tape.poles_ = Poles::Infinite;
  return tape;
}

void Tape::evaluate(std::span<const double> point, std::span<double> outputs) const {
  thread_local std::vector<double> scratch;
  if (std::ssize(scratch) < slotCount_) scratch.resize(slotCount_);
  double* const slots = scratch.data();
  double* input = std::copy(constants_.begin(), constants_.end(), slots);
  for (const int variable : inputVariables_) *input++ = point[variable];
  for (const auto& [op, target, left, right] : instructions_) {
    slots[target] = compute(op, slots[left], slots[right], poles_);
  }
  for (std::size_t k = 0; k < outputSlots_.size(); ++k) outputs[k] = slots[outputSlots_[k]];
}

double Tape::value(std::span<const double> point) const {
  double result = 0;
  evaluate(point, {&result, 1});
  return result;
}

}  // namespace bilevel
