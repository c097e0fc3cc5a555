#include "core/numerics/functions.h"

#include <algorithm>
#include <utility>

#include "core/expression/derivative.h"

namespace bilevel {
namespace {

/// The outputs of a tape, valid until this thread's next call.
std::span<const double> outputsOf(const Tape& tape, std::span<const double> point) {
  thread_local std::vector<double> outputs;
  outputs.resize(tape.outputCount());
  tape.evaluate(point, outputs);
  return outputs;
}

}  // namespace

Functions::Functions(Graph graph, std::span<const NodeId> rows, std::vector<int> variables,
                     Order order)
    : variables_(std::move(variables)), affine_(rows.size(), true), values_(graph, rows) {
  constexpr int kFixed = -1;
  std::vector<int> columns(variables_.empty() ? 0 : std::ranges::max(variables_) + 1, kFixed);
  for (int column = 0; column < std::ssize(variables_); ++column) {
    columns[variables_[column]] = column;
  }
  const auto columnOf = [&](int variable) {
    return variable < std::ssize(columns) ? columns[variable] : kFixed;
  };
  const auto isFree = [&](int variable) { return columnOf(variable) != kFixed; };

  std::vector<NodeId> slopes;
  std::vector<NodeId> secondSlopes;
  for (int row = 0; row < std::ssize(rows); ++row) {
    for (const Partial& first : gradient(graph, rows[row])) {
      const int column = columnOf(first.variable);
      if (column == kFixed) continue;
      slopes.push_back(first.derivative);
      slopeEntries_.push_back({row, column});
      if (order == Order::First || graph.constantValue(first.derivative)) continue;
      // Asked of the slope's variables and not of its derivatives, so that a kink is not affine.
      if (affine_[row]) {
        affine_[row] = std::ranges::none_of(graph.variablesOf(first.derivative), isFree);
      }
      for (const Partial& second : gradient(graph, first.derivative)) {
        if (!isFree(second.variable) || columnOf(second.variable) > column) continue;
        secondSlopes.push_back(second.derivative);
        secondEntries_.push_back({row, column, columnOf(second.variable)});
      }
    }
  }
  slopes_ = Tape(graph, slopes);
  secondSlopes_ = Tape(graph, secondSlopes);
}

Vector Functions::values(std::span<const double> point) const {
  Vector result(rowCount());
  values_.evaluate(point, {result.data(), static_cast<std::size_t>(result.size())});
  return result;
}

Matrix Functions::jacobian(std::span<const double> point) const {
  Matrix result = Matrix::Zero(rowCount(), std::ssize(variables_));
  const auto slopes = outputsOf(slopes_, point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    result(slopeEntries_[k].row, slopeEntries_[k].first) = slopes[k];
  }
  return result;
}

Matrix Functions::hessian(std::span<const double> point, const Vector& weights) const {
  Matrix result = Matrix::Zero(std::ssize(variables_), std::ssize(variables_));
  const auto slopes = outputsOf(secondSlopes_, point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const auto& [row, first, second] = secondEntries_[k];
    if (weights[row] == 0) continue;
    result(first, second) += weights[row] * slopes[k];
    result(second, first) = result(first, second);
  }
  return result;
}

Vector Functions::curvatures(std::span<const double> point, const Vector& direction) const {
  Vector result = Vector::Zero(rowCount());
  const auto slopes = outputsOf(secondSlopes_, point);
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const auto& [row, first, second] = secondEntries_[k];
    result[row] += (first == second ? 1 : 2) * slopes[k] * direction[first] * direction[second];
  }
  return result;
}

}  // namespace bilevel
