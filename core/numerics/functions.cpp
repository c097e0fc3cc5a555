#include "core/numerics/functions.h"

#include <algorithm>
#include <utility>

namespace bilevel {
namespace {

/// The outputs of a tape, valid until this thread's next call.
std::span<const double> outputsOf(const Tape& tape, std::span<const double> point) {
  thread_local std::vector<double> outputs;
  const std::size_t count = tape.outputCount();
  if (outputs.size() < count) outputs.resize(count);
  tape.evaluate(point, outputs);
  return {outputs.data(), count};
}

}  // namespace

Functions::Functions(Graph graph, std::span<const NodeId> rows, std::vector<int> variables,
                     Order order)
    : variables_(std::move(variables)), values_(graph, rows) {
  DerivativeTable table = differentiate(graph, rows, variables_, order == Order::Second);
  degrees_ = std::move(table.degrees);
  slopes_ = Tape::ofSlopes(graph, table.slopes);
  secondSlopes_ = Tape::ofSlopes(graph, table.secondSlopes);
  slopeEntries_ = std::move(table.slopeEntries);
  secondEntries_ = std::move(table.secondEntries);
}

bool Functions::isSeparable() const {
  return std::ranges::all_of(secondEntries_,
                             [](const DerivativeEntry& at) { return at.first == at.second; });
}

Functions::Nonzeros Functions::slopes(std::span<const double> point) const {
  return {slopeEntries_, outputsOf(slopes_, point)};
}

Functions::Nonzeros Functions::secondSlopes(std::span<const double> point) const {
  return {secondEntries_, outputsOf(secondSlopes_, point)};
}

void Functions::values(std::span<const double> point, Vector& result) const {
  result.resize(rowCount());
  values_.evaluate(point, {result.data(), static_cast<std::size_t>(result.size())});
}

void Functions::jacobian(std::span<const double> point, Matrix& result) const {
  result.setZero(rowCount(), std::ssize(variables_));
  const auto [entries, values] = slopes(point);
  for (std::size_t k = 0; k < values.size(); ++k)
    result(entries[k].row, entries[k].first) = values[k];
}

void Functions::hessian(std::span<const double> point, const Vector& weights,
                        Matrix& result) const {
  result.setZero(std::ssize(variables_), std::ssize(variables_));
  const auto [entries, values] = secondSlopes(point);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto& [row, first, second] = entries[k];
    if (weights[row] == 0) continue;
    result(first, second) += weights[row] * values[k];
    result(second, first) = result(first, second);
  }
}

Vector Functions::values(std::span<const double> point) const {
  Vector result;
  values(point, result);
  return result;
}

Matrix Functions::jacobian(std::span<const double> point) const {
  Matrix result;
  jacobian(point, result);
  return result;
}

Matrix Functions::hessian(std::span<const double> point, const Vector& weights) const {
  Matrix result;
  hessian(point, weights, result);
  return result;
}

Vector Functions::gradient(std::span<const double> point, const Vector& weights) const {
  Vector result = Vector::Zero(std::ssize(variables_));
  const auto [entries, values] = slopes(point);
  for (std::size_t k = 0; k < values.size(); ++k)
    result[entries[k].first] += weights[entries[k].row] * values[k];
  return result;
}

Vector Functions::curvatures(std::span<const double> point, const Vector& direction) const {
  Vector result = Vector::Zero(rowCount());
  const auto [entries, values] = secondSlopes(point);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto& [row, first, second] = entries[k];
    result[row] += (first == second ? 1 : 2) * values[k] * direction[first] * direction[second];
  }
  return result;
}

}  // namespace bilevel
