#pragma once

#include <map>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "core/relaxation/affine_form.h"

namespace bilevel {

/// One quantity of a lifted form.
struct Slot {
  enum class Kind {
    Variable,
    Sum,   ///< of variables and terms, never of other sums
    Term,  ///< one nonlinear operation
  };

  Kind kind = Kind::Variable;
  Op op = Op::Variable;
  int left = -1;
  int right = -1;                  ///< none for one operand, or for a fixed exponent
  Interval exponent = exactly(0);  ///< of an Op::Power with no `right`
  AffineForm sum;
};

/// Formulas as linear sums of variables and of nonlinear terms, each of one operation (Smith and
/// Pantelides, 1999). Operands come before their users, and slot i is variable i of the graph.
using LiftedForm = std::vector<Slot>;

/// Marks all that the marked slots need.
void markOperands(const LiftedForm& form, std::vector<char>& marks);

/// Fills in the values of the sums and the terms, from those of the variables.
void evaluateSlots(const LiftedForm& form, std::vector<double>& values);

/// form += factor·slot, where the slot may be a sum.
void addSlot(AffineForm& form, Interval factor, const LiftedForm& lifted, int slot);

/// Appends the formulas of a graph to a lifted form. The graph may grow in between.
class Lifter {
 public:
  enum class Constants {
    Exact,
    /// A decimal stands for all numbers that round to about it. So 0.1·3 ties with 0.3, as the
    /// user means, and no proof rests on the last digits of the data.
    Rounded,
  };

  Lifter(const Graph& graph, int variableCount, Constants constants, LiftedForm& form);

  AffineForm formOf(NodeId node);
  /// The slot of kind Sum that holds a node's value.
  int sumSlotOf(NodeId node);

 private:
  /// factor·slot.
  struct Multiple {
    Interval factor;
    int slot = 0;
  };

  void liftBelow(NodeId root);
  [[nodiscard]] bool isLinear(const Node& node) const;
  [[nodiscard]] AffineForm collect(NodeId root) const;
  [[nodiscard]] Interval uncertain(Interval constant) const;
  int sumSlot(NodeId node);
  int operandSlot(NodeId node);
  Multiple multipleOf(NodeId node);
  int termSlot(Op op, int left, int right = -1, Interval exponent = exactly(0));
  Multiple product(Multiple a, Multiple b);
  Multiple power(NodeId base, Interval exponent);
  Multiple liftTerm(const Node& node);

  const Graph& graph_;
  Constants constants_;
  LiftedForm& form_;
  std::vector<char> isSeen_;
  std::vector<std::optional<Interval>> fixed_;  // the value of a node that holds no variable
  std::unordered_map<NodeId, Multiple> terms_;
  std::unordered_map<NodeId, int> sums_;
  std::map<std::tuple<Op, int, int, double, double>, int> knownTerms_;
};

}  // namespace bilevel
