#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/expression/graph.h"

namespace bilevel {

/// The values of one variable across a batch: an array, or one value for every point.
struct BatchInput {
  const double* values = nullptr;
  double fixed = 0;  ///< used where `values` is null
};

/// Inputs that hold every variable at its value in `point`.
std::vector<BatchInput> heldInputs(std::span<const double> point);

/// Expressions compiled to straight-line code. Immutable, so threads may share one.
/// Outside a function's domain the value is NaN; nothing throws.
class Tape {
 public:
  /// Slots are numbered constants first, then inputs, then temporaries.
  struct Instruction {
    Op op = Op::Add;
    int target = 0;
    int left = 0;
    int right = 0;
  };

  Tape() = default;
  /// With `given` nodes, which must cover all variables, input i is the value of `given[i]`.
  Tape(const Graph& graph, std::span<const NodeId> outputs, std::span<const NodeId> given = {});

  /// A tape of derivatives, whose poles are infinite.
  static Tape ofSlopes(const Graph& graph, std::span<const NodeId> outputs);

  [[nodiscard]] int outputCount() const { return static_cast<int>(outputSlots_.size()); }
  /// The instructions that one evaluation takes.
  [[nodiscard]] int length() const { return static_cast<int>(instructions_.size()); }

  /// `point[i]` is the value of variable i.
  void evaluate(std::span<const double> point, std::span<double> outputs) const;
  /// The value of a tape with one output.
  [[nodiscard]] double value(std::span<const double> point) const;

  /// Evaluates `count` points. `inputs[i]` gives variable i, and output k goes to `outputs[k]`.
  void evaluateBatch(std::span<const BatchInput> inputs, std::size_t count,
                     std::span<double* const> outputs) const;

 private:
  std::vector<double> constants_;
  std::vector<int> inputVariables_;
  std::vector<Instruction> instructions_;
  std::vector<int> outputSlots_;
  int slotCount_ = 0;
  Poles poles_ = Poles::Undefined;
};

}  // namespace bilevel
