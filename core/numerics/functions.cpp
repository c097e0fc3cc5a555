#include "core/numerics/functions.h"

#include <utility>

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
    : variables_(std::move(variables)), values_(graph, rows) {
  DerivativeTable table = differentiate(graph, rows, variables_, order == Order::Second);
  degrees_ = std::move(table.degrees);
  slopes_ = Tape(graph, table.slopes);
  secondSlopes_ = Tape(graph, table.secondSlopes);
  slopeEntries_ = std::move(table.slopeEntries);
  secondEntries_ = std::move(table.secondEntries);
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
