#include "core/geometry/jumps.h"

#include <algorithm>
#include <utility>

namespace bilevel {
namespace {

/// A part of a grid's edge that may hold a jump.
struct JumpBracket {
  int node = 0;    ///< at which the edge begins
  int stride = 1;  ///< to the node at which it ends
  Vertex from;
  Vertex to;
  double fromValue = 0;
  double toValue = 0;
  double trend = 0;  ///< the rise that the slope beside it would explain
  double formerRise = 0;

  [[nodiscard]] double rise() const { return toValue - fromValue; }

  /// Keeps the half whose rise the trend explains less.
  void halve(Vertex middle, double value) {
    formerRise = rise();
    trend /= 2;
    const bool inFirst = std::abs(value - fromValue - trend) > std::abs(toValue - value - trend);
    (inFirst ? to : from) = middle;
    (inFirst ? toValue : fromValue) = value;
  }
};

/// The edges whose rise differs by more than `least` from that of an edge in line with them.
std::vector<JumpBracket> unevenEdges(const SampledField& sampled, double least) {
  const Grid& grid = sampled.grid;
  const std::vector<double>& values = sampled.values;
  std::vector<JumpBracket> brackets;
  for (int node = 0; node < std::ssize(values); ++node) {
    for (const int stride : {1, grid.columns()}) {
      const int place = stride == 1 ? node % grid.columns() : node / grid.columns();
      const int count = stride == 1 ? grid.columns() : grid.rows();
      const auto riseAt = [&](int offset) {
        if (place + offset < 0 || place + offset + 1 >= count) return kNaN;
        return values[node + (offset + 1) * stride] - values[node + offset * stride];
      };
      const double rise = riseAt(0);
      const double before = std::isfinite(riseAt(-1)) ? riseAt(-1) : 0;
      const double after = std::isfinite(riseAt(1)) ? riseAt(1) : 0;
      if (!std::isfinite(rise)) continue;
      if (std::max(std::abs(rise - before), std::abs(rise - after)) <= least) continue;
      brackets.push_back({node, stride, grid.node(node), grid.node(node + stride), values[node],
                          values[node + stride],
                          std::abs(before) < std::abs(after) ? before : after});
    }
  }
  return brackets;
}

}  // namespace

Jumps::Jumps(const SampledField& sampled, double least)
    : field_(sampled.field), grid_(sampled.grid) {
  // Halving a bracket keeps all of a jump, but only 0.71 of the rise of a square root at 0, and
  // 0.79 of a cube root's.
  constexpr double kKeptByJump = 0.85;
  std::vector<JumpBracket> brackets = unevenEdges(sampled, least);
  for (int round = 0; round < sampled.bisections; ++round) {
    std::vector<Vertex> middles(brackets.size());
    std::ranges::transform(brackets, middles.begin(),
                           [](const JumpBracket& b) { return between(b.from, b.to, 0.5); });
    const std::vector<double> values = field_(middles);
    for (std::size_t i = 0; i < brackets.size(); ++i) brackets[i].halve(middles[i], values[i]);
    std::erase_if(brackets, [least](const JumpBracket& b) {
      return !(std::abs(b.rise() - b.trend) > least);
    });
  }
  for (const JumpBracket& bracket : brackets) {
    if (std::abs(bracket.rise()) < kKeptByJump * std::abs(bracket.formerRise)) continue;
    const int across = bracket.stride == 1 ? grid_.columns() : 1;
    for (const int cell : {bracket.node, bracket.node - across}) {
      gapsOfCell_[cell].push_back(static_cast<int>(gaps_.size()));
    }
    gaps_.push_back({bracket.from, bracket.to});
  }
}

Polylines Jumps::curves(const Field& excess) const {
  Polyline sides;
  for (const Gap& gap : gaps_) sides.insert(sides.end(), {gap.before, gap.after});
  const std::vector<double> excesses = excess(sides);
  Polylines segments;
  for (const auto& [cell, gaps] : gapsOfCell_) {
    Polyline ends;
    Vertex sum;
    for (const std::size_t gap : gaps) {
      const Vertex at = between(gaps_[gap].before, gaps_[gap].after, 0.5);
      sum = sum + at;
      if (excesses[2 * gap] <= 0 && excesses[2 * gap + 1] <= 0) ends.push_back(at);
    }
    // Most cells have two, and the spokes are then one straight line.
    const Vertex hub = (1.0 / static_cast<double>(gaps.size())) * sum;
    for (const Vertex end : ends) {
      if (end != hub) segments.push_back({end, hub});
    }
  }
  constexpr double kSamePlace = 1e-3;  // of a cell
  return joined(std::move(segments),
                kSamePlace * (grid_.node(grid_.columns() + 1) - grid_.node(0)));
}

Field Jumps::standIn(std::vector<double> nodeValues) const {
  return [this, nodes = std::move(nodeValues)](std::span<const Vertex> points) {
    std::vector<double> values;
    Polyline costly;
    std::vector<std::size_t> owners;
    for (const Vertex at : points) {
      if (gapsOfCell_.contains(grid_.cellAt(at).first)) {
        costly.push_back(at);
        owners.push_back(values.size());
      }
      values.push_back(grid_.interpolate(nodes, at));
    }
    const std::vector<double> exact = field_(costly);
    for (std::size_t i = 0; i < exact.size(); ++i) {
      if (!std::isnan(exact[i])) values[owners[i]] = exact[i];
    }
    return values;
  };
}

}  // namespace bilevel
