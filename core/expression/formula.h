#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/expression/graph.h"

namespace bilevel {

/// A function that formulas may call.
struct FormulaFunction {
  static constexpr int kTwoOrMore = -1;

  std::string_view name;
  Op op = Op::Abs;
  int arguments = 1;
  bool isDecimalLog = false;  ///< the natural logarithm, divided by that of 10
};

std::span<const FormulaFunction> formulaFunctions();
/// Null if there is none of that name.
const FormulaFunction* formulaFunctionNamed(std::string_view name);

/// One item of postfix code: the next operand (Op::Variable), an operator or a call.
struct PostfixItem {
  Op op = Op::Variable;
  int operands = 0;
  const FormulaFunction* function = nullptr;
};

/// Stands for every operand in a shape.
inline constexpr char kOperandMark = 'v';

/// Has muParser parse the shape of a formula, such as "-v^v+sin(v*v)", and lifts its bytecode.
/// Operands keep their order in postfix code, so the caller puts its own numbers, names and sums
/// in their places. The code is valid until this thread's next call. A shape must be well formed
/// and under 20,000 characters; otherwise this throws std::invalid_argument.
std::span<const PostfixItem> postfixOf(const std::string& shape);

}  // namespace bilevel
